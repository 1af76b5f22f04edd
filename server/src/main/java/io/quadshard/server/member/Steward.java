package io.quadshard.server.member;

import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.ReplicaState;
import io.quadshard.proto.internal.Roster;
import io.quadshard.server.raft.RaftHost;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one node in line with the roster: joins or founds its cluster, and does its {@link Duty
 * duties}.
 */
public final class Steward {
  private static final Logger LOG = LoggerFactory.getLogger(Steward.class);

  /** Peers that start together are not worth a word before this. */
  private static final long QUIET_MILLIS = 10_000;

  private final Founding flags;
  private final Member self;
  private final Holdings holdings;
  private final RaftHost raft;
  private final Directory directory;
  private final Leadership leadership;
  private final IntConsumer onDataGroups;
  private final long startedNanos = System.nanoTime();

  private final Map<Integer, ReplicaProgress> progress = new ConcurrentHashMap<>();

  private volatile long followedVersion;
  private volatile boolean leaving;
  private @Nullable Census followed;
  private boolean announced;
  private String lastWarning = "";

  /** {@code onDataGroups} is told their number once, before any is opened. */
  public Steward(
      Founding flags,
      Holdings holdings,
      RaftHost raft,
      Directory directory,
      MeterRegistry meters,
      IntConsumer onDataGroups) {
    this.flags = flags;
    this.self = flags.self();
    this.holdings = holdings;
    this.raft = raft;
    this.directory = directory;
    this.leadership = new Leadership(raft, Topology.peerName(self), meters);
    this.onDataGroups = onDataGroups;
    holdings.roster().ifPresent(directory::learn);
  }

  /** Checks the flags against the data and the peers that are up, and opens the replicas. */
  public void start() throws IOException {
    directory.start();
    directory.awaitSeeds();
    flags.checkIds(directory);
    if (holdings.roster().isPresent()) {
      flags.checkCluster(directory, 1).ifPresent(this::warn);
      Topology topology = directory.known().topology();
      flags.checkFlags(topology, holdings.firstPeers());
      holdings.takeStock();
      flags.peers().keySet().stream()
          .filter(id -> topology.node(id).isEmpty())
          .forEach(id -> LOG.warn("--peers names {}, which is not a member of the cluster", id));
    }
    tick();
  }

  /** A failure should stop the node. */
  @SuppressWarnings("ReferenceEquality") // Each answer makes a new census.
  public void tick() throws IOException {
    if (directory.census().isEmpty() && !found()) {
      return;
    }
    Census census = directory.known();
    if (census == followed) {
      return;
    }
    followed = census;
    Topology topology = census.topology();
    flags.checkFlags(topology, List.of());
    // One stranger must not stop a node that is serving.
    flags.checkCluster(directory, 2).ifPresent(this::warn);
    if (!topology.includes(self)) {
      followedVersion = 0;
      holdings.shutAll();
      warn(
          topology.node(self.getId()).isPresent()
              ? "The cluster knows "
                  + self.getId()
                  + " with another data folder. If that is lost, run 'quadshard cluster replace "
                  + self.getId()
                  + "'"
              : "This node is not a member. To add it, run 'quadshard cluster add "
                  + self.getId()
                  + "="
                  + self.getAddress()
                  + "'");
      return;
    }
    if (holdings.roster().isEmpty()) {
      holdings.join(topology.roster(), Topology.peerName(self), flags.peers().keySet());
    }
    holdings.follow(topology.roster());
    if (!announced) {
      announced = true;
      onDataGroups.accept(topology.dataGroups());
    }
    topology
        .nodes()
        .forEach(
            node ->
                raft.introduce(Topology.peerName(node), Address.parse(node.getAddress()).raft()));
    holdings.openAll();
    for (int group = 0; group <= topology.dataGroups() && !leaving; group++) {
      tend(census, group);
    }
    followedVersion = topology.version();
  }

  private boolean found() throws IOException {
    Optional<Roster> first = flags.found(directory);
    if (first.isPresent()) {
      // Stored before any peer hears of it, so that this node never founds two.
      holdings.join(first.get(), Topology.peerName(self), flags.peers().keySet());
      directory.learn(first.get());
    } else if (uptimeMillis() > QUIET_MILLIS && !flags.silent(directory).isEmpty()) {
      warn("A first start needs every peer. Waiting for " + flags.silent(directory));
    } else {
      directory.hurry();
    }
    return first.isPresent();
  }

  private void tend(Census census, int group) throws IOException {
    Optional<ReplicaState> own =
        holdings.groups().contains(group) ? Optional.of(state(group)) : Optional.empty();
    own.ifPresent(state -> leadership.observe(group, state));
    if (own.isEmpty()) {
      progress.remove(group);
    } else {
      progress
          .computeIfAbsent(group, key -> new ReplicaProgress())
          .update(
              own.get().getApplied(),
              census.leader(group).map(leader -> Census.replica(leader, group).getApplied()),
              System.nanoTime());
    }
    Duty duty = Duty.of(census, Topology.peerName(self), group, own).orElse(null);
    if (duty instanceof Duty.Create) {
      LOG.info("Taking a replica of group {}", group);
      holdings.create(group);
    } else if (duty instanceof Duty.Delete) {
      LOG.info("Deleting the replica of group {}, which has moved", group);
      holdings.delete(group);
    } else if (duty != null) {
      leadership.begin(group, duty);
    }
  }

  private ReplicaState state(int group) {
    ReplicaState state = raft.state(group).orElse(ReplicaState.getDefaultInstance());
    return progress.getOrDefault(group, new ReplicaProgress()).judge(state, System.nanoTime());
  }

  private void warn(String warning) {
    if (!warning.equals(lastWarning)) {
      lastWarning = warning;
      LOG.warn("{}", warning);
    }
  }

  private long uptimeMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startedNanos);
  }

  /** Safe for any thread. */
  public Description.Builder describe() {
    // Read first: it vouches that the replicas read after it are all that the node has.
    long version = followedVersion;
    Description.Builder description =
        Description.newBuilder()
            .setSelf(self)
            .setCharter(flags.charter())
            .setFollowedVersion(version)
            .setLeaving(leaving)
            .setUptimeMillis(uptimeMillis());
    directory.census().ifPresent(census -> description.setRoster(census.topology().roster()));
    holdings.groups().forEach(group -> description.putReplicas(group, state(group)));
    return description;
  }

  /** Whether it is a member, and each replica that it should have is in step with a leader. */
  public boolean isReady() {
    String peer = Topology.peerName(self);
    return followedVersion > 0
        && !leaving
        && directory
            .census()
            .filter(
                census ->
                    IntStream.rangeClosed(0, census.topology().dataGroups())
                        .allMatch(
                            group ->
                                !census.wantedPeers(group).contains(peer)
                                    || census.isInSync(peer, group)))
            .isPresent();
  }

  /** Whether a group that has no other member has yet to replay its log. */
  public boolean isReplaying() {
    return holdings.groups().stream()
        .map(this::state)
        .anyMatch(
            state ->
                state.getPeersList().equals(List.of(Topology.peerName(self)))
                    && !state.getLeading());
  }

  /** Hands each group that this node leads to a peer, and takes none back. Safe for any thread. */
  public void leave() {
    leaving = true;
    leadership.resign(holdings.groups(), directory);
  }
}

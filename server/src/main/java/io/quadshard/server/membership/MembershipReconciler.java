package io.quadshard.server.membership;

import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.rpc.Address;
import io.quadshard.server.raft.RaftHost;
import io.quadshard.server.storage.DataFormat;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The reconciliation loop that keeps one node in line with the roster. It joins or bootstraps the
 * cluster, and then takes each group's next {@link ReconcileAction}.
 */
public final class MembershipReconciler {
  private static final Logger LOG = LoggerFactory.getLogger(MembershipReconciler.class);

  /** Peers that start together are not worth a warning before this. */
  private static final long QUIET_MILLIS = 10_000;

  private final ClusterBootstrap bootstrap;
  private final Member self;
  private final ReplicaManifest manifest;
  private final RaftHost raft;
  private final ClusterDiscovery discovery;
  private final LeaderActions leaderActions;
  private final Preparation preparation;
  private final long startedNanos = System.nanoTime();

  private final Map<Integer, ReplicaProgress> progress = new ConcurrentHashMap<>();

  private volatile long followedVersion;
  private volatile boolean leaving;
  private @Nullable ClusterView followed;

  private String lastWarning = "";

  /** What a node must do for each roster before it opens that roster's replicas. */
  public interface Preparation {
    void prepareFor(Topology topology) throws IOException;
  }

  public MembershipReconciler(
      ClusterBootstrap bootstrap,
      ReplicaManifest manifest,
      RaftHost raft,
      ClusterDiscovery discovery,
      MeterRegistry meters,
      Preparation preparation) {
    this.bootstrap = bootstrap;
    this.self = bootstrap.self();
    this.manifest = manifest;
    this.raft = raft;
    this.discovery = discovery;
    this.leaderActions = new LeaderActions(raft, Topology.peerName(self), meters);
    this.preparation = preparation;
    manifest.roster().ifPresent(discovery::learn);
  }

  /** Checks the flags against the data and the peers that are up, and opens the replicas. */
  public void start() throws IOException {
    discovery.start();
    discovery.awaitSeeds();
    bootstrap.checkIds(discovery);
    if (manifest.roster().isPresent()) {
      bootstrap.checkCluster(discovery, 1).ifPresent(this::warn);
      Topology topology = discovery.known().topology();
      bootstrap.checkFlags(topology, manifest.firstPeers());
      manifest.checkAgainstDisk();
      bootstrap.peers().keySet().stream()
          .filter(id -> topology.node(id).isEmpty())
          .forEach(id -> LOG.warn("--peers names {}, which is not a member of the cluster", id));
    }
    tick();
  }

  /** A failure should stop the node. */
  @SuppressWarnings("ReferenceEquality") // Each answer makes a new cluster view.
  public void tick() throws IOException {
    if (discovery.view().isEmpty() && !bootstrap()) {
      return;
    }
    ClusterView view = discovery.known();
    if (view == followed) {
      return;
    }
    followed = view;
    Topology topology = view.topology();
    bootstrap.checkFlags(topology, List.of());
    // One peer from another cluster must not stop a node that is serving.
    bootstrap.checkCluster(discovery, 2).ifPresent(this::warn);
    if (!topology.includes(self)) {
      followedVersion = 0;
      manifest.shutAll();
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
    if (manifest.roster().isEmpty()) {
      manifest.join(topology.roster(), Topology.peerName(self), bootstrap.peers().keySet());
    }
    manifest.follow(topology.roster(), Topology.peerName(self));
    preparation.prepareFor(topology);
    for (int group : manifest.groups()) {
      if (!topology.exists(group)) {
        LOG.info("Deleting the replica of group {}, which has been removed", group);
        manifest.delete(group);
        progress.remove(group);
      }
    }
    topology
        .nodes()
        .forEach(
            node ->
                raft.introduce(Topology.peerName(node), Address.parse(node.getAddress()).raft()));
    manifest.openAll();
    for (int group : topology.groups()) {
      if (!leaving) {
        reconcile(view, group);
      }
    }
    followedVersion = topology.version();
  }

  private boolean bootstrap() throws IOException {
    Optional<Roster> first = bootstrap.bootstrap(discovery);
    if (first.isPresent()) {
      // Stored before any peer hears of it, so that this node never bootstraps two clusters.
      manifest.join(first.get(), Topology.peerName(self), bootstrap.peers().keySet());
      discovery.learn(first.get());
    } else if (uptimeMillis() > QUIET_MILLIS && !bootstrap.silent(discovery).isEmpty()) {
      warn("A first start needs every peer. Waiting for " + bootstrap.silent(discovery));
    } else {
      discovery.refreshNow();
    }
    return first.isPresent();
  }

  private void reconcile(ClusterView view, int group) throws IOException {
    Optional<ReplicaState> own =
        manifest.groups().contains(group) ? Optional.of(state(group)) : Optional.empty();
    own.ifPresent(state -> leaderActions.observe(group, state));
    if (own.isEmpty()) {
      progress.remove(group);
    } else {
      progress
          .computeIfAbsent(group, key -> new ReplicaProgress())
          .update(
              own.get().getApplied(),
              view.leader(group).map(leader -> ClusterView.replica(leader, group).getApplied()),
              System.nanoTime());
    }
    ReconcileAction action =
        ReconcileAction.of(view, Topology.peerName(self), group, own).orElse(null);
    if (action instanceof ReconcileAction.Create) {
      LOG.info("Taking a replica of group {}", group);
      manifest.create(group);
    } else if (action instanceof ReconcileAction.Delete) {
      LOG.info("Deleting the replica of group {}, which has moved", group);
      manifest.delete(group);
    } else if (action != null) {
      leaderActions.begin(group, action);
    }
  }

  private ReplicaState state(int group) {
    ReplicaState state = raft.state(group).orElse(ReplicaState.getDefaultInstance());
    return progress
        .getOrDefault(group, new ReplicaProgress())
        .withProgress(state, System.nanoTime());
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
  public NodeReport.Builder describe() {
    // Read first, so that the replicas read after it are all that the node has for this version.
    long version = followedVersion;
    NodeReport.Builder description =
        NodeReport.newBuilder()
            .setSelf(self)
            .setBootstrapConfig(bootstrap.bootstrapConfig())
            .setFollowedVersion(version)
            .setReadsFormat(DataFormat.VERSION)
            .setGroupsFlag(bootstrap.dataGroups() > 0)
            .setLeaving(leaving)
            .setUptimeMillis(uptimeMillis());
    discovery.view().ifPresent(view -> description.setRoster(view.topology().roster()));
    manifest.groups().forEach(group -> description.putReplicas(group, state(group)));
    return description;
  }

  /** Whether it is a member, and each replica that it should have is in sync with a leader. */
  public boolean isReady() {
    String peer = Topology.peerName(self);
    return followedVersion > 0
        && !leaving
        && discovery
            .view()
            .filter(
                view ->
                    view.topology().groups().stream()
                        .allMatch(
                            group ->
                                !view.wantedPeers(group).contains(peer)
                                    || view.isInSync(peer, group)))
            .isPresent();
  }

  /** Whether a group that has no other member has yet to replay its log. */
  public boolean isReplaying() {
    return manifest.groups().stream()
        .map(this::state)
        .anyMatch(
            state ->
                state.getPeersList().equals(List.of(Topology.peerName(self)))
                    && !state.getLeading());
  }

  /** Hands each group that this node leads to a peer, and takes none back. Safe for any thread. */
  public void leave() {
    leaving = true;
    leaderActions.resign(manifest.groups(), discovery);
  }
}

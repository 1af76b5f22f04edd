package io.quadshard.cluster.discovery;

import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import io.quadshard.cluster.call.Periodic;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The discovery of the roster and the leaders, for routers and nodes. It polls every node for its
 * report once a second, and more often while anything is amiss or a call fails. It follows the
 * first cluster that it meets. Safe for any thread.
 */
public final class ClusterDiscovery implements AutoCloseable {
  private static final Duration POLL_PERIOD = Duration.ofMillis(250);
  private static final int QUIET_PERIODS = 4;

  private final List<Address> seeds;
  private final Map<String, Address> fixed;
  private final Function<Address, ManagedChannel> dialer;
  private final ScheduledExecutorService timer = Threads.timer("discovery");
  private final Map<Address, NodeConnection> connections = new ConcurrentHashMap<>();

  /** Parsed addresses, as each call needs one. */
  private final Map<String, Address> addresses = new ConcurrentHashMap<>();

  private final LeaderTracker leaders = new LeaderTracker();
  private volatile @Nullable ClusterView view;

  private long periods;
  private boolean quiet;

  /**
   * Prepares discovery.
   *
   * @param seeds where to ask first
   * @param fixed addresses, by node id, that override the roster's
   */
  public ClusterDiscovery(
      List<Address> seeds, Map<String, Address> fixed, Function<Address, ManagedChannel> dialer) {
    this.seeds = seeds;
    this.fixed = fixed;
    this.dialer = dialer;
  }

  public void start() {
    seeds.forEach(this::connection);
    Periodic.every(timer, POLL_PERIOD, this::tick);
  }

  private void tick() {
    // Whether all is quiet is decided once the answers to a poll are in, and stands until the next
    // poll.
    long period = periods++ % QUIET_PERIODS;
    if (period == 1 || !quiet) {
      quiet = isQuiet();
    }
    if (period == 0 || !quiet) {
      refreshNow();
    }
  }

  private boolean isQuiet() {
    ClusterView now = view;
    return now != null
        && connections.values().stream().noneMatch(NodeConnection::isAsking)
        && now.answers().values().stream().noneMatch(NodeReport::getNearShortage)
        && now.isSettled();
  }

  /** Asks every node now, rather than at the next period. */
  public void refreshNow() {
    // A poll must not end with the call that prompted it.
    Context.ROOT.run(() -> connections.values().forEach(this::poll));
  }

  /** Polls one node at once, or all nodes if that one is not a member. */
  void refreshNow(String nodeId) {
    known()
        .topology()
        .node(nodeId)
        .map(this::connection)
        .ifPresentOrElse(connection -> Context.ROOT.run(() -> poll(connection)), this::refreshNow);
  }

  private void poll(NodeConnection connection) {
    connection.poll(() -> onReport(connection));
  }

  /** Waits until every seed has answered or failed once. */
  public void awaitSeeds() {
    seeds.forEach(seed -> Calls.join(connection(seed).tried()));
  }

  /** Empty until some node reports a roster. */
  public Optional<ClusterView> view() {
    return Optional.ofNullable(view);
  }

  /** The cluster view, for a caller that cannot go on without it. */
  public ClusterView known() {
    return view()
        .orElseThrow(
            () ->
                Errors.unavailable(
                    seeds.stream().anyMatch(seed -> answerAt(seed).isPresent())
                        ? "the cluster is not founded yet; that needs every node in --peers"
                        : "no node answers at "
                            + seeds
                            + " ("
                            + connection(seeds.get(0)).trouble()
                            + ")"));
  }

  /** The last answer from a seed, whoever gave it. */
  public Optional<NodeReport> answerAt(Address seed) {
    return connection(seed).answer();
  }

  /** Fetches the report of the node at an address, member or not. */
  public NodeReport ask(Address address) {
    ManagedChannel channel = dialer.apply(address);
    try {
      return Calls.join(NodeConnection.ask(channel));
    } finally {
      channel.shutdownNow();
    }
  }

  /**
   * Makes one attempt at a group's leader. It fails as a {@link NotLeaderException} if another is
   * found meanwhile.
   */
  <R> CompletableFuture<R> atLeader(int group, LeaderCaller.Attempt<R> attempt) {
    Member leader = leader(group);
    return leaders.untilDeposed(group, leader.getId(), attempt.start(leader, channel(leader)));
  }

  /** The node that leads a group, or last did. */
  public Member leader(int group) {
    Topology topology = known().topology();
    if (!topology.exists(group)) {
      // Either the caller's layout or this roster is out of date.
      refreshNow();
      throw new StaleLayoutException("the cluster has no group " + group);
    }
    return topology.node(leaders.of(group)).orElseGet(() -> topology.wanted(group).get(0));
  }

  public Channel channel(Member node) {
    return connection(node).calls();
  }

  /** Whether a node is in this process. */
  public boolean isLocal(Member node) {
    return connection(node).isLocal();
  }

  /** Whether a node has stopped answering, as against being slow over some call. */
  public boolean isSilent(Member node) {
    return connection(node).isSilent();
  }

  /** Why a call to a group's leader got no answer, in plain words. */
  public String whyUnreachable(int group, Throwable error) {
    Member leader = leader(group);
    return new GroupHealth(known(), group).whyUnreachable(leader, isSilent(leader), error);
  }

  private NodeConnection connection(Member node) {
    return connection(addresses.computeIfAbsent(node.getAddress(), Address::parse));
  }

  private NodeConnection connection(Address address) {
    return connections.computeIfAbsent(address, key -> new NodeConnection(key, dialer.apply(key)));
  }

  private void onReport(NodeConnection connection) {
    learn(
        connection.answer().filter(NodeReport::hasRoster).map(NodeReport::getRoster).orElse(null));
  }

  /** Adopts a roster if it is newer, and rebuilds the cluster view from the latest reports. */
  public void learn(@Nullable Roster offered) {
    rebuildView(offered).forEach(Runnable::run);
  }

  private synchronized List<Runnable> rebuildView(@Nullable Roster offered) {
    ClusterView last = view;
    Roster roster = last == null ? offered : last.topology().roster();
    if (roster == null || timer.isShutdown()) {
      return List.of();
    }
    Roster offer =
        offered != null && offered.getClusterId() == roster.getClusterId() ? offered : roster;
    Roster.Builder next = (offer.getVersion() > roster.getVersion() ? offer : roster).toBuilder();
    Map<String, NodeReport> answers = new TreeMap<>();
    for (Member.Builder node : next.getNodesBuilderList()) {
      node.setAddress(locate(node.build(), roster, offer).toString());
      Address address = Address.parse(node.getAddress());
      answerOf(node.getId(), address, roster)
          .ifPresent(answer -> answers.put(node.getId(), answer));
      if (!answers.containsKey(node.getId()) && answerAt(address).isPresent()) {
        connection(address).redial();
      }
    }
    ClusterView rebuilt = new ClusterView(new Topology(next.build()), answers);

    List<Runnable> cancellations = leaders.update(rebuilt);
    view = rebuilt;

    forgetAllBut(rebuilt.topology());
    return cancellations;
  }

  /**
   * Chooses a node's address. One that answers is kept. Otherwise the one that was offered last is
   * tried.
   */
  private Address locate(Member node, Roster old, Roster offer) {
    Function<Roster, Optional<Address>> in =
        roster ->
            new Topology(roster)
                .node(node.getId())
                .map(member -> Address.parse(member.getAddress()));
    return Optional.ofNullable(fixed.get(node.getId()))
        .or(
            () ->
                Stream.concat(seeds.stream(), in.apply(old).stream())
                    .filter(address -> answerOf(node.getId(), address, old).isPresent())
                    .findFirst())
        .or(() -> in.apply(offer))
        .orElseGet(() -> Address.parse(node.getAddress()));
  }

  private Optional<NodeReport> answerOf(String nodeId, Address address, Roster cluster) {
    return connection(address)
        .answer()
        .filter(answer -> answer.getSelf().getId().equals(nodeId))
        .filter(
            answer ->
                !answer.hasRoster() || answer.getRoster().getClusterId() == cluster.getClusterId());
  }

  private void forgetAllBut(Topology topology) {
    Set<Address> wanted = new HashSet<>(seeds);
    topology.nodes().forEach(node -> wanted.add(Address.parse(node.getAddress())));
    connections.forEach(
        (address, connection) -> {
          if (!wanted.contains(address)
              && connection.tried().isDone()
              && connections.remove(address, connection)) {
            connection.shutdown();
            addresses.values().remove(address);
          }
        });
  }

  @Override
  public void close() {
    synchronized (this) {
      timer.shutdownNow();
    }
    connections.values().forEach(NodeConnection::shutdownNow);
  }
}

package io.quadshard.router.link;

import static java.util.Objects.requireNonNull;

import io.grpc.CallOptions;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.NodeServiceGrpc;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The cluster as a router reaches it. Calls inherit the caller's deadline and cancellation. */
public final class Nodes implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Nodes.class);
  private static final long SEED_TIMEOUT_MILLIS = 3_000;

  /** The longest wait for a node's first answer, whatever the caller's deadline. */
  private static final long PATIENCE_MILLIS = 20_000;

  private record Known(Topology topology, Map<String, NodeLink> links) {}

  private final Map<Address, ManagedChannel> seeds = new LinkedHashMap<>();
  private final Function<Address, ManagedChannel> dialer;
  private final ScheduledExecutorService timer;
  private volatile @Nullable Known known;

  public Nodes(
      List<Address> seeds,
      Function<Address, ManagedChannel> dialer,
      ScheduledExecutorService timer) {
    seeds.forEach(seed -> this.seeds.computeIfAbsent(seed, dialer));
    this.dialer = dialer;
    this.timer = timer;
  }

  public boolean isDiscovered() {
    return known != null;
  }

  /** Asks the seeds about the cluster, unless that is known; returns whether it now is. */
  public boolean discover() {
    for (ManagedChannel seed : seeds.values()) {
      try {
        if (known == null) {
          CallOptions options =
              CallOptions.DEFAULT.withDeadlineAfter(SEED_TIMEOUT_MILLIS, TimeUnit.MILLISECONDS);
          learn(
              Topology.of(
                  Calls.join(
                      Calls.start(
                          seed,
                          NodeServiceGrpc.getDescribeMethod(),
                          options,
                          Done.getDefaultInstance()))));
        }
      } catch (StatusRuntimeException e) {
        seed.resetConnectBackoff();
      }
    }
    return known != null;
  }

  private synchronized void learn(Topology topology) {
    if (known == null) {
      Map<String, NodeLink> links = new HashMap<>();
      for (Member node : topology.nodes()) {
        links.put(
            node.getId(),
            new NodeLink(node, dialer.apply(Address.parse(node.getAddress())), timer));
      }
      known = new Known(topology, links);
      seeds.values().forEach(ManagedChannel::shutdown);
      LOG.debug("Found {} nodes", links.size());
    }
  }

  private Known known() {
    if (known == null && !discover()) {
      throw Errors.unavailable("no node answers at " + seeds.keySet());
    }
    return requireNonNull(known);
  }

  public Topology topology() {
    return known().topology;
  }

  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    CallOptions options = CallOptions.DEFAULT.withDeadline(patience());
    return link(group).call(subject, channel -> Calls.start(channel, method, options, request));
  }

  public <R> CompletableFuture<R> callShard(
      Layout layout, Leaf shard, MethodDescriptor<ShardQuery, R> method, ShardQuery query) {
    return call(shard.group(), () -> layout.describe(shard), method, query);
  }

  /** Completes when the shard has taken its reading. The caller closes the stream. */
  public CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query) {
    NodeLink link = link(shard.group());
    Supplier<String> subject = () -> layout.describe(shard);
    Deadline patience = patience();
    return link.call(
        subject,
        channel ->
            ShardStream.open(
                channel, query, patience, timer, error -> link.explain(subject, error)));
  }

  public <Q, R> R askMetadata(MethodDescriptor<Q, R> method, Q request) {
    return Calls.join(call(Topology.METADATA_GROUP, () -> "the metadata", method, request));
  }

  /** For work that takes as long as the data is large. Only the caller's deadline limits it. */
  public <Q, R> R awaitMetadata(MethodDescriptor<Q, R> method, Q request) {
    return Calls.join(
        link(Topology.METADATA_GROUP)
            .call(
                () -> "the metadata",
                channel -> Calls.start(channel, method, CallOptions.DEFAULT, request)));
  }

  private NodeLink link(int group) {
    Known cluster = known();
    return requireNonNull(cluster.links.get(cluster.topology.leader(group).getId()));
  }

  /**
   * Ends a little before the caller's deadline, so that the caller hears which shard kept it
   * waiting. A deadline under a second is left whole.
   */
  private static Deadline patience() {
    Deadline caller = Context.current().getDeadline();
    long left = caller == null ? Long.MAX_VALUE : caller.timeRemaining(TimeUnit.MILLISECONDS);
    long millis = left < 1_000 ? PATIENCE_MILLIS : Math.min(PATIENCE_MILLIS, left - left / 10);
    return Deadline.after(millis, TimeUnit.MILLISECONDS);
  }

  @Override
  public synchronized void close() {
    seeds.values().forEach(ManagedChannel::shutdownNow);
    if (known != null) {
      known.links.values().forEach(NodeLink::close);
    }
  }
}

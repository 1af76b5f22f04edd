package io.quadshard.router.nodeclient;

import io.github.resilience4j.retry.Retry;
import io.github.resilience4j.retry.RetryConfig;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.LocalChannel;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The nodes over gRPC, behind a retry policy. Every internal call is safe to repeat. */
public final class GrpcNodeClient implements NodeClient {
  /** The longest wait for a node's first answer, unless it is at work on a query. */
  private static final long PATIENCE_MILLIS = 20_000;

  /** Any failure is retried for this long, which outlasts an open breaker whose node is back. */
  private static final long BLIP_NANOS = TimeUnit.MILLISECONDS.toNanos(750);

  /** And for this long while most of the group answers, so that it may yet elect a leader. */
  private static final long ELECTION_NANOS = TimeUnit.SECONDS.toNanos(15);

  private static final long MAX_PAUSE_MILLIS = 150;

  /** Marks a failure as worth another attempt. */
  private static final class Again extends RuntimeException {
    private static final long serialVersionUID = 1;

    Again() {
      super(null, null, false, false);
    }
  }

  private final Retry retry =
      Retry.of(
          "nodes",
          RetryConfig.custom()
              .maxAttempts(Integer.MAX_VALUE)
              .intervalFunction(attempts -> Math.min(25L * attempts, MAX_PAUSE_MILLIS))
              .retryOnException(error -> Errors.unwrap(error) instanceof Again)
              .build());
  private final Map<String, NodeGuard> links = new ConcurrentHashMap<>();
  private final ClusterDiscovery discovery;
  private final ScheduledExecutorService timer;
  private final MeterRegistry meters;

  public GrpcNodeClient(
      ClusterDiscovery discovery, ScheduledExecutorService timer, MeterRegistry meters) {
    this.discovery = discovery;
    this.timer = timer;
    this.meters = meters;
  }

  @Override
  public ClusterView view() {
    for (long start = System.nanoTime();
        discovery.view().isEmpty() && System.nanoTime() - start < 4 * BLIP_NANOS;
        Calls.pause(25)) {
      discovery.refreshNow();
    }
    return discovery.known();
  }

  @Override
  public String leader(int group) {
    return discovery.leader(group).getId();
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    Deadline deadline = deadline();
    CallOptions options = CallOptions.DEFAULT.withDeadline(deadline);

    return new Call<R>(
            group,
            subject,
            deadline,
            method,
            isAwaitedAtOnce(request),
            (node, channel) ->
                request instanceof ShardQuery || request instanceof ShardBatchRequest
                    ? query(
                        channel.newCall(method, CallOptions.DEFAULT),
                        request,
                        timeout(deadline, node))
                    : Calls.start(channel, method, options, request))
        .start();
  }

  private static <Q, R> CompletableFuture<R> query(
      ClientCall<Q, R> call, Q request, UnresponsiveNodeTimeout timeout) {
    CompletableFuture<R> answer = Calls.start(call, request);
    timeout.guard(answer, () -> call.cancel("the node is silent", null));
    return answer;
  }

  private UnresponsiveNodeTimeout timeout(Deadline deadline, Member node) {
    return new UnresponsiveNodeTimeout(deadline, () -> discovery.isSilent(node), timer);
  }

  @Override
  public CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query) {
    Supplier<String> subject = () -> layout.describe(shard);
    Deadline deadline = deadline();
    return new Call<ShardStream>(
            shard.group(),
            subject,
            deadline,
            ShardServiceGrpc.getSearchMethod(),
            query.getSole(),
            (node, channel) ->
                PagedStream.open(
                    channel,
                    query,
                    timeout(deadline, node),
                    error -> explain(subject, shard.group(), error)))
        .start();
  }

  @Override
  public <Q, R> R awaitMetadata(MethodDescriptor<Q, R> method, Q request) {
    return Calls.join(
        new Call<R>(
                Topology.METADATA_GROUP,
                () -> "the metadata",
                null,
                method,
                false,
                (node, channel) -> Calls.start(channel, method, CallOptions.DEFAULT, request))
            .start());
  }

  @Override
  public List<StoredLayout> localLayouts(CollectionName name) {
    ClusterView view = view();
    CallOptions options = CallOptions.DEFAULT.withDeadline(deadline());
    return Calls.joinAll(
            view.topology().nodes().stream()
                .filter(node -> view.of(node.getId()).isPresent())
                .toList(),
            node ->
                Calls.start(
                        discovery.channel(node),
                        NodeServiceGrpc.getLocalLayoutMethod(),
                        options,
                        name)
                    .handle((layout, error) -> Optional.ofNullable(layout)))
        .stream()
        .flatMap(Optional::stream)
        .toList();
  }

  /** A node only queues a write, so that never keeps another call from starting. */
  private static boolean isAwaitedAtOnce(Object request) {
    return request instanceof WriteRequest
        || (request instanceof ShardQuery query && query.getSole());
  }

  /**
   * Ends a little before the caller's deadline, so that the caller hears which shard kept it
   * waiting. A deadline under a second is left whole.
   */
  private static Deadline deadline() {
    Deadline caller = Context.current().getDeadline();
    long left = caller == null ? Long.MAX_VALUE : caller.timeRemaining(TimeUnit.MILLISECONDS);
    long millis = left < 1_000 ? PATIENCE_MILLIS : Math.min(PATIENCE_MILLIS, left - left / 10);
    return Deadline.after(millis, TimeUnit.MILLISECONDS);
  }

  /** The error as a caller of the router should see it. */
  private Throwable explain(Supplier<String> subject, int group, Throwable error) {
    if (Errors.isOutOfReach(error)) {
      Member node = discovery.leader(group);
      if (!Errors.isUnavailable(error)
          && !NodeGuard.isSilence(error)
          && !discovery.isSilent(node)) {
        return Status.DEADLINE_EXCEEDED
            .withDescription(subject.get() + ": " + Errors.describe(error))
            .asRuntimeException();
      }
      return Errors.unavailable(subject.get() + ": " + discovery.whyUnreachable(group, error));
    }
    return Status.fromThrowable(error).getCode() == Status.Code.ABORTED
        ? Errors.unavailable(Errors.describe(error))
        : error;
  }

  /** One call, through all of its attempts. */
  private final class Call<R> {
    private final Context context = Context.current();
    private final int group;
    private final Supplier<String> subject;
    private final @Nullable Deadline deadline;
    private final MethodDescriptor<?, ?> method;
    private final boolean inline;
    private final ClusterDiscovery.Attempt<R> send;
    private boolean retried;
    private long firstFailureNanos;

    Call(
        int group,
        Supplier<String> subject,
        @Nullable Deadline deadline,
        MethodDescriptor<?, ?> method,
        boolean inline,
        ClusterDiscovery.Attempt<R> send) {
      this.group = group;
      this.subject = subject;
      this.deadline = deadline;
      this.method = method;
      this.inline = inline;
      this.send = send;
    }

    CompletableFuture<R> start() {
      // Waits for the cluster to be found, which an attempt on the timer's thread must not.
      view();
      return Retry.decorateCompletionStage(retry, timer, this::attempt).get().toCompletableFuture();
    }

    private CompletionStage<R> attempt() {
      // Retries start on the timer's thread, which has no context of its own.
      Context previous = context.attach();
      try {
        return discovery
            .atLeader(group, this::sendTo)
            .exceptionallyCompose(
                error -> CompletableFuture.failedFuture(failed(Errors.unwrap(error))));
      } finally {
        context.detach(previous);
      }
    }

    private CompletableFuture<R> sendTo(Member node, Channel channel) {
      // Reads of journals mostly wait, and would take the bulkhead from calls that have work to do.
      return method.equals(IdTableServiceGrpc.getFollowMethod())
          ? send.start(node, channel)
          : links
              .computeIfAbsent(node.getId(), id -> new NodeGuard(id, meters))
              // A retry must not hold up the timer's thread.
              .attempt(
                  () ->
                      send.start(
                          node, inline && !retried ? LocalChannel.inline(channel) : channel));
    }

    private Throwable failed(Throwable error) {
      if (Errors.isUnavailable(error)) {
        discovery.refreshNow();
        firstFailureNanos = retried ? firstFailureNanos : System.nanoTime();
        retried = true;
        long window = discovery.known().mayElect(group) ? ELECTION_NANOS : BLIP_NANOS;
        if (System.nanoTime() - firstFailureNanos < window
            && !context.isCancelled()
            && (deadline == null
                || deadline.timeRemaining(TimeUnit.MILLISECONDS) > MAX_PAUSE_MILLIS)) {
          return new Again();
        }
      }
      // RESOURCE_EXHAUSTED would promise that nothing was stored.
      return method.equals(IdTableServiceGrpc.getWriteMethod())
              && retried
              && Errors.isExhausted(error)
          ? Errors.unavailable(
              "an earlier attempt may apply, and its retry was refused: " + Errors.describe(error))
          : explain(subject, group, error);
    }
  }
}

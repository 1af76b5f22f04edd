package io.quadshard.router.link;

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
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.BundleRequest;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.NodeServiceGrpc;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.internal.StoredLayout;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.LocalChannel;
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
public final class LiveNodes implements Nodes {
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
  private final Map<String, NodeLink> links = new ConcurrentHashMap<>();
  private final Directory directory;
  private final ScheduledExecutorService timer;
  private final MeterRegistry meters;

  public LiveNodes(Directory directory, ScheduledExecutorService timer, MeterRegistry meters) {
    this.directory = directory;
    this.timer = timer;
    this.meters = meters;
  }

  @Override
  public Census census() {
    for (long start = System.nanoTime();
        directory.census().isEmpty() && System.nanoTime() - start < 4 * BLIP_NANOS;
        Calls.pause(25)) {
      directory.hurry();
    }
    return directory.known();
  }

  @Override
  public String leader(int group) {
    return directory.leader(group).getId();
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    Deadline patience = patience();
    CallOptions options = CallOptions.DEFAULT.withDeadline(patience);

    return new Call<R>(
            group,
            subject,
            patience,
            method,
            isAwaitedAtOnce(request),
            (node, channel) ->
                request instanceof ShardQuery || request instanceof BundleRequest
                    ? query(
                        channel.newCall(method, CallOptions.DEFAULT),
                        request,
                        alarm(patience, node))
                    : Calls.start(channel, method, options, request))
        .start();
  }

  private static <Q, R> CompletableFuture<R> query(
      ClientCall<Q, R> call, Q request, SilenceAlarm alarm) {
    CompletableFuture<R> answer = Calls.start(call, request);
    alarm.guard(answer, () -> call.cancel("the node is silent", null));
    return answer;
  }

  private SilenceAlarm alarm(Deadline patience, Member node) {
    return new SilenceAlarm(patience, () -> directory.isSilent(node), timer);
  }

  @Override
  public CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query) {
    Supplier<String> subject = () -> layout.describe(shard);
    Deadline patience = patience();
    return new Call<ShardStream>(
            shard.group(),
            subject,
            patience,
            ShardServiceGrpc.getSearchMethod(),
            query.getSole(),
            (node, channel) ->
                PagedStream.open(
                    channel,
                    query,
                    alarm(patience, node),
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
    Census census = census();
    CallOptions options = CallOptions.DEFAULT.withDeadline(patience());
    return Calls.joinAll(
            census.topology().nodes().stream()
                .filter(node -> census.of(node.getId()).isPresent())
                .toList(),
            node ->
                Calls.start(
                        directory.channel(node),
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
  private static Deadline patience() {
    Deadline caller = Context.current().getDeadline();
    long left = caller == null ? Long.MAX_VALUE : caller.timeRemaining(TimeUnit.MILLISECONDS);
    long millis = left < 1_000 ? PATIENCE_MILLIS : Math.min(PATIENCE_MILLIS, left - left / 10);
    return Deadline.after(millis, TimeUnit.MILLISECONDS);
  }

  /** The error as a caller of the router should see it. */
  private Throwable explain(Supplier<String> subject, int group, Throwable error) {
    if (Errors.isOutOfReach(error)) {
      Member node = directory.leader(group);
      if (!Errors.isUnavailable(error) && !NodeLink.isSilence(error) && !directory.isSilent(node)) {
        return Status.DEADLINE_EXCEEDED
            .withDescription(subject.get() + ": " + Errors.describe(error))
            .asRuntimeException();
      }
      return Errors.unavailable(subject.get() + ": " + directory.whyUnreachable(group, error));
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
    private final @Nullable Deadline patience;
    private final MethodDescriptor<?, ?> method;
    private final boolean inline;
    private final Directory.Attempt<R> send;
    private boolean retried;
    private long firstFailureNanos;

    Call(
        int group,
        Supplier<String> subject,
        @Nullable Deadline patience,
        MethodDescriptor<?, ?> method,
        boolean inline,
        Directory.Attempt<R> send) {
      this.group = group;
      this.subject = subject;
      this.patience = patience;
      this.method = method;
      this.inline = inline;
      this.send = send;
    }

    CompletableFuture<R> start() {
      // Waits for the cluster to be found, which an attempt on the timer's thread must not.
      census();
      return Retry.decorateCompletionStage(retry, timer, this::attempt).get().toCompletableFuture();
    }

    private CompletionStage<R> attempt() {
      // Retries start on the timer's thread, which has no context of its own.
      Context previous = context.attach();
      try {
        return directory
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
              .computeIfAbsent(node.getId(), id -> new NodeLink(id, meters))
              // A retry must not hold up the timer's thread.
              .attempt(
                  () ->
                      send.start(
                          node, inline && !retried ? LocalChannel.inline(channel) : channel));
    }

    private Throwable failed(Throwable error) {
      if (Errors.isUnavailable(error)) {
        directory.hurry();
        firstFailureNanos = retried ? firstFailureNanos : System.nanoTime();
        retried = true;
        long window = directory.known().mayElect(group) ? ELECTION_NANOS : BLIP_NANOS;
        if (System.nanoTime() - firstFailureNanos < window
            && !context.isCancelled()
            && (patience == null
                || patience.timeRemaining(TimeUnit.MILLISECONDS) > MAX_PAUSE_MILLIS)) {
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

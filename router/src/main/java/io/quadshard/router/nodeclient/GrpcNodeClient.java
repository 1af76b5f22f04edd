package io.quadshard.router.nodeclient;

import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.LeaderCaller;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.proto.ShardBatchReply;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A {@link NodeClient} over gRPC, with the {@link LeaderCaller}'s retries and a {@link NodeGuard}
 * for each node.
 */
public final class GrpcNodeClient implements NodeClient {
  /** The longest wait for a node's first answer, unless it is at work on a query. */
  private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(20);

  /** Outlasts an open circuit breaker whose node is back. */
  private static final Duration NO_MAJORITY_TIMEOUT = Duration.ofMillis(750);

  /** How long a call to a router that has just started waits for any node to answer. */
  private static final Duration DISCOVERY_TIMEOUT = Duration.ofSeconds(3);

  private static final long DISCOVERY_POLL_MILLIS = 25;

  /** From then on, a query at a follower that has fallen silent goes to the leader. */
  private static final long FOLLOWER_LOOK_MILLIS = 300;

  private final Map<String, NodeGuard> guards = new ConcurrentHashMap<>();
  private final ClusterDiscovery discovery;
  private final LeaderCaller leaders;
  private final ReplicaChooser replicas;
  private final ScheduledExecutorService timer;
  private final MeterRegistry meters;

  public GrpcNodeClient(
      ClusterDiscovery discovery, ScheduledExecutorService timer, MeterRegistry meters) {
    this.discovery = discovery;
    this.leaders = new LeaderCaller(discovery, timer, NO_MAJORITY_TIMEOUT);
    this.replicas = new ReplicaChooser(discovery::isLocal);
    this.timer = timer;
    this.meters = meters;
  }

  @Override
  public ClusterView view() {
    return discovery.known();
  }

  @Override
  public CompletableFuture<ClusterView> awaitView() {
    if (discovery.view().isPresent()) {
      return CompletableFuture.completedFuture(discovery.known());
    }
    Deadline end = Deadline.after(DISCOVERY_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    return Futures.repeat(
            () -> {
              if (discovery.view().isPresent() || end.isExpired()) {
                return CompletableFuture.completedFuture(false);
              }
              discovery.refreshNow();
              return Clock.current().delay(DISCOVERY_POLL_MILLIS);
            })
        .thenApply(done -> discovery.known());
  }

  @Override
  public String leader(int group) {
    return discovery.leader(group).getId();
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    Deadline deadline = answerDeadline();
    return request instanceof ShardQuery || request instanceof ShardBatchRequest
        ? callAnyReplica(
            group,
            subject,
            method,
            deadline,
            firstLook -> query(method, request, firstLook),
            GrpcNodeClient::busyMicros)
        : callLeader(
            group, subject, method, deadline, unary(method, request, deadline), failure -> {});
  }

  private static int busyMicros(Object reply) {
    return reply instanceof ShardBatchReply batch
        ? batch.getItemsList().stream().mapToInt(item -> item.getReply().getBusyMicros()).sum()
        : ((ShardReply) reply).getBusyMicros();
  }

  @Override
  public CompletableFuture<WriteReply> write(
      Layout layout, WriteRequest write, Consumer<Throwable> onFailedAttempt) {
    int group = write.getScope().getGroup();
    Deadline deadline = answerDeadline();
    MethodDescriptor<WriteRequest, WriteReply> method = IdTableServiceGrpc.getWriteMethod();
    return callLeader(
        group,
        () -> layout.describeSlice(write.getScope().getSlice()),
        method,
        deadline,
        unary(method, write, deadline),
        onFailedAttempt);
  }

  @Override
  public CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query) {
    Supplier<String> subject = () -> layout.describe(shard);
    Deadline deadline = answerDeadline();
    return callAnyReplica(
        shard.group(),
        subject,
        ShardServiceGrpc.getSearchMethod(),
        deadline,
        firstLook ->
            (node, channel) ->
                PagedStream.open(
                    channel,
                    query,
                    timeout(firstLook, node),
                    error -> explain(subject, shard.group(), error)),
        stream -> stream.first().getBusyMicros());
  }

  @Override
  public <Q, R> CompletableFuture<R> callMetadataWithoutTimeout(
      MethodDescriptor<Q, R> method, Q request) {
    return callLeader(
        Topology.METADATA_GROUP,
        () -> "the metadata",
        method,
        null,
        unary(method, request, null),
        failure -> {});
  }

  @Override
  public CompletableFuture<List<StoredLayout>> localLayouts(CollectionName name) {
    ClusterView view = view();
    CallOptions options = CallOptions.DEFAULT.withDeadline(answerDeadline());
    return Futures.all(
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
        .thenApply(layouts -> layouts.stream().flatMap(Optional::stream).toList());
  }

  private static <Q, R> LeaderCaller.Attempt<R> unary(
      MethodDescriptor<Q, R> method, Q request, @Nullable Deadline deadline) {
    CallOptions options = CallOptions.DEFAULT.withDeadline(deadline);
    return (node, channel) -> Calls.start(channel, method, options, request);
  }

  /** A query may outlast the deadline, for as long as its node is seen to be alive. */
  private <Q, R> LeaderCaller.Attempt<R> query(
      MethodDescriptor<Q, R> method, Q request, Deadline deadline) {
    return (node, channel) -> {
      ClientCall<Q, R> call = channel.newCall(method, CallOptions.DEFAULT);
      CompletableFuture<R> answer = Calls.start(call, request);
      timeout(deadline, node).guard(answer, () -> call.cancel("the node is silent", null));
      return answer;
    };
  }

  private UnresponsiveNodeTimeout timeout(Deadline deadline, Member node) {
    return new UnresponsiveNodeTimeout(deadline, () -> discovery.isSilent(node), timer);
  }

  /**
   * Gives a query to the least busy replica, and to the leader if a follower fails it.
   *
   * @param attempt takes the time from which it gives up on a silent node
   */
  private <R> CompletableFuture<R> callAnyReplica(
      int group,
      Supplier<String> subject,
      MethodDescriptor<?, ?> method,
      Deadline deadline,
      Function<Deadline, LeaderCaller.Attempt<R>> attempt,
      ToIntFunction<R> busyMicros) {
    Supplier<CompletableFuture<R>> atLeader =
        () ->
            callLeader(
                group,
                subject,
                method,
                deadline,
                (node, channel) ->
                    replicas.track(node, attempt.apply(deadline).start(node, channel), busyMicros),
                failure -> {});
    Member follower =
        discovery
            .view()
            .flatMap(view -> replicas.follower(view, group))
            .filter(node -> !discovery.isSilent(node))
            .orElse(null);
    if (follower == null) {
      return atLeader.get();
    }
    Context context = Context.current();
    Deadline firstLook = Deadline.after(FOLLOWER_LOOK_MILLIS, TimeUnit.MILLISECONDS);
    return guard(follower)
        .attempt(
            method,
            () ->
                replicas.track(
                    follower,
                    attempt.apply(firstLook).start(follower, discovery.channel(follower)),
                    busyMicros))
        .exceptionallyCompose(
            error -> {
              Throwable cause = Errors.seenBy(context, error);
              // One that gave no answer in time may be answering polls again by now.
              if (context.isCancelled()
                  || !(Errors.isUnavailable(cause) || NodeGuard.isNoAnswer(cause))) {
                return CompletableFuture.failedFuture(explain(subject, group, cause));
              }
              replicas.avoid(follower);
              return CompletableFuture.completedFuture(atLeader)
                  .thenComposeAsync(Supplier::get, context.fixedContextExecutor(Runnable::run));
            });
  }

  private NodeGuard guard(Member node) {
    return guards.computeIfAbsent(node.getId(), id -> new NodeGuard(id, meters));
  }

  private <R> CompletableFuture<R> callLeader(
      int group,
      Supplier<String> subject,
      MethodDescriptor<?, ?> method,
      @Nullable Deadline deadline,
      LeaderCaller.Attempt<R> attempt,
      Consumer<Throwable> onFailedAttempt) {
    // Reads of journals mostly wait, and would take the bulkhead from calls that have work to do.
    LeaderCaller.Attempt<R> guarded =
        method.equals(IdTableServiceGrpc.getFollowMethod())
            ? attempt
            : (node, channel) -> guard(node).attempt(method, () -> attempt.start(node, channel));
    Supplier<CompletableFuture<R>> call =
        () ->
            leaders
                .call(group, method, deadline, guarded, onFailedAttempt)
                .exceptionallyCompose(
                    error ->
                        CompletableFuture.failedFuture(
                            explain(subject, group, Errors.unwrap(error))));
    return discovery.view().isPresent()
        ? call.get()
        : awaitView()
            .thenComposeAsync(
                view -> call.get(), Context.current().fixedContextExecutor(Runnable::run));
  }

  /**
   * Ends a little before the caller's deadline, so that the caller hears which shard kept it
   * waiting. A deadline under a second is left whole.
   */
  private static Deadline answerDeadline() {
    Deadline caller = Context.current().getDeadline();
    long left = caller == null ? Long.MAX_VALUE : caller.timeRemaining(TimeUnit.MILLISECONDS);
    long most = ANSWER_TIMEOUT.toMillis();
    return Deadline.after(
        left < 1_000 ? most : Math.min(most, left - left / 10), TimeUnit.MILLISECONDS);
  }

  /** Adds to the error of a call that got no answer what the call was for, and why it failed. */
  private Throwable explain(Supplier<String> subject, int group, Throwable error) {
    if (!Errors.isOutOfReach(error)) {
      return error;
    }
    boolean callerRanOutOfTime =
        !Errors.isUnavailable(error)
            && !NodeGuard.isNoAnswer(error)
            && !discovery.isSilent(discovery.leader(group));
    return callerRanOutOfTime
        ? Status.DEADLINE_EXCEEDED
            .withDescription(subject.get() + ": " + Errors.describe(error))
            .asRuntimeException()
        : new GroupUnavailableException(
            subject.get() + ": " + discovery.whyUnreachable(group, error),
            ClusterException.mayHaveApplied(error));
  }
}

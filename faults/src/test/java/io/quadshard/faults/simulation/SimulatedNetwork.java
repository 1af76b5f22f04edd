package io.quadshard.faults.simulation;

import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerMethodDefinition;
import io.grpc.Status;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.rpc.Errors;
import io.quadshard.server.node.NodeServices;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Carries calls to the groups' real handlers, and loses, repeats and reorders them on the way. */
final class SimulatedNetwork {
  /** These handlers block; the others run as events. */
  private static final Set<String> BLOCKING =
      Set.of("Read", "Send", "Create", "AwaitTransfers", "Search", "Bundle");

  private static final double LOSS = 0.01;
  private static final double REPEAT = 0.03;

  private final Scheduler scheduler;
  private final Map<Integer, Map<String, ServerMethodDefinition<?, ?>>> leaders = new HashMap<>();
  private final Map<Integer, Map<String, ServerMethodDefinition<?, ?>>> followers = new HashMap<>();

  /** The queries that a follower has answered. */
  int followerAnswers;

  /** Told of each call as it arrives, and again as it is answered. */
  BiConsumer<Integer, Object> watcher = (group, request) -> {};

  IntPredicate exists = group -> true;

  /** Changes a request on its way, to show that a broken protocol is caught. */
  UnaryOperator<Object> tamper = request -> request;

  /** The calls that are lost every time, while the network is faulty. */
  BiPredicate<Integer, Object> blocked = (group, request) -> false;

  boolean faulty;

  SimulatedNetwork(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  void connectLeader(int group, NodeServices services) {
    leaders.put(group, handlers(services));
  }

  void connectFollower(int group, NodeServices services) {
    followers.put(group, handlers(services));
  }

  private static Map<String, ServerMethodDefinition<?, ?>> handlers(NodeServices services) {
    return services.handlers().stream()
        .flatMap(service -> service.bindService().getMethods().stream())
        .collect(
            Collectors.toMap(
                method -> method.getMethodDescriptor().getFullMethodName(), method -> method));
  }

  /**
   * Retries as LeaderCaller does, and now and then gives up early. A stream's replies come
   * together.
   */
  <Q, R> CompletableFuture<List<R>> call(
      int group,
      MethodDescriptor<Q, R> method,
      Q request,
      Duration timeout,
      Consumer<Throwable> onFailedAttempt) {
    CompletableFuture<List<R>> result = new CompletableFuture<>();
    scheduler.after(
        (double) timeout.toMillis(),
        () -> {
          if (!result.isDone()) {
            result.completeExceptionally(outOfReach());
          }
        });
    attempt(group, method, request, result, onFailedAttempt);
    return result;
  }

  private <Q, R> void attempt(
      int group,
      MethodDescriptor<Q, R> method,
      Q request,
      CompletableFuture<List<R>> result,
      Consumer<Throwable> onFailedAttempt) {
    if (!exists.test(group)) {
      result.completeExceptionally(new StaleLayoutException("the cluster has no group " + group));
      return;
    }
    boolean isBlocked = faulty && blocked.test(group, request);
    Runnable retry =
        () ->
            scheduler.after(
                20 + scheduler.random.nextInt(200),
                () -> {
                  if (fault(0.1)) {
                    result.completeExceptionally(outOfReach());
                  } else if (!result.isDone()) {
                    attempt(group, method, request, result, onFailedAttempt);
                  }
                });
    if (!isBlocked && fault(REPEAT)) {
      scheduler.after(
          scheduler.random.nextInt(scheduler.chance(0.5) ? 50 : 5_000),
          () -> arrive(group, method, request, (failure, replies) -> {}));
    }
    if (isBlocked || fault(LOSS)) {
      retry.run();
      return;
    }
    scheduler.after(
        delay(),
        () ->
            arrive(
                group,
                method,
                request,
                (failure, replies) ->
                    scheduler.after(
                        delay(),
                        () -> {
                          watcher.accept(group, request);
                          Throwable error =
                              fault(LOSS)
                                  ? Errors.unavailable("the reply was lost")
                                  : failure == null ? null : ErrorCodec.decode(method, failure);
                          if (error == null) {
                            result.complete(replies);
                            return;
                          }
                          onFailedAttempt.accept(error);
                          if (Errors.isUnavailable(error)) {
                            retry.run();
                          } else {
                            result.completeExceptionally(error);
                          }
                        })));
  }

  @SuppressWarnings({
    "unchecked",
    "FutureReturnValueIgnored"
  }) // The name gives the types; the world sees a failure.
  private <Q, R> void arrive(
      int group, MethodDescriptor<Q, R> method, Q request, BiConsumer<Throwable, List<R>> reply) {
    watcher.accept(group, request);
    boolean atFollower =
        (request instanceof ShardQuery || request instanceof ShardBatchRequest)
            && scheduler.chance(0.5);
    var handler =
        (ServerMethodDefinition<Q, R>)
            (atFollower ? followers : leaders).get(group).get(method.getFullMethodName());
    BiConsumer<Throwable, List<R>> counted =
        reply.andThen(
            (failure, replies) -> followerAnswers += atFollower && failure == null ? 1 : 0);
    Runnable handle =
        () -> {
          ServerCall.Listener<Q> listener =
              handler
                  .getServerCallHandler()
                  .startCall(new Exchange<>(method, counted), new Metadata());
          listener.onMessage((Q) tamper.apply(request));
          listener.onHalfClose();
        };
    if (BLOCKING.contains(method.getBareMethodName())) {
      scheduler.spawn(handle);
    } else {
      handle.run();
    }
  }

  private static GroupUnavailableException outOfReach() {
    return new GroupUnavailableException("out of reach", true);
  }

  private boolean fault(double share) {
    return faulty && scheduler.chance(share);
  }

  private double delay() {
    return scheduler.random.nextDouble() * (fault(0.05) ? 150 : 3);
  }

  private final class Exchange<Q, R> extends ServerCall<Q, R> {
    private final MethodDescriptor<Q, R> method;
    private final BiConsumer<Throwable, List<R>> reply;
    private final List<R> replies = new ArrayList<>();

    Exchange(MethodDescriptor<Q, R> method, BiConsumer<Throwable, List<R>> reply) {
      this.method = method;
      this.reply = reply;
    }

    @Override
    public void request(int count) {}

    @Override
    public void sendHeaders(Metadata headers) {}

    @Override
    public void sendMessage(R message) {
      replies.add(message);
    }

    @Override
    public void close(Status status, Metadata trailers) {
      if (status.getCode() == Status.Code.INTERNAL) {
        scheduler.fail(new AssertionError(method.getBareMethodName() + " threw; see the log"));
      }
      reply.accept(status.isOk() ? null : status.asRuntimeException(trailers), replies);
    }

    @Override
    public boolean isCancelled() {
      return false;
    }

    @Override
    public MethodDescriptor<Q, R> getMethodDescriptor() {
      return method;
    }
  }
}

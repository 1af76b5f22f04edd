package io.quadshard.router.service;

import io.grpc.Context;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.CallMetrics;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.router.access.Caller;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.admission.CallLimiter;
import io.quadshard.router.hook.EventPulls;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.watch.Watches;
import io.quadshard.router.write.Writes;
import io.quadshard.rpc.Limits;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The public API with no transport. A port is an adapter: it reads a request, calls one of these
 * operations, and writes the reply.
 *
 * <p>No operation blocks or throws. Its future fails only with a status of the public API, and may
 * complete on any thread. A call takes its deadline and cancellation from the current gRPC {@link
 * Context}, which an adapter cancels when its caller has gone.
 */
public final class ServiceLayer {
  /**
   * The threads that it runs on.
   *
   * @param writes for the steps of large writes
   * @param reads for those of other heavy calls
   * @param watches for all open watches. It runs its tasks one at a time, in order.
   */
  public record Executors(Executor writes, Executor reads, Executor watches) {}

  private final CallLimiter limiter = new CallLimiter();
  private final @Nullable Tokens tokens;
  private final Tenants tenants;
  private final Watches watches;
  private final PutStreams putStreams;
  private final PointOperations points;
  private final AdminOperations admin;
  private final HookOperations hooks;
  private final TemporaryHooks temporaryHooks;
  private final KeyOperations keys;
  private final Executor pool;
  private final EventPulls pulls;
  private final ClusterOperations cluster;
  private final CallMetrics metrics;

  /**
   * Makes the operations.
   *
   * @param onRoster is told each change of the nodes at once, so that the caller's next call sees
   *     it
   * @param tokens null to let every caller do everything
   */
  public ServiceLayer(
      NodeClient nodes,
      Consumer<Roster> onRoster,
      @Nullable Tokens tokens,
      Executors executors,
      MeterRegistry meters) {
    LayoutCache layouts = new LayoutCache(nodes);
    this.tenants = new Tenants(tokens, nodes, layouts, executors.reads);
    Dispatcher dispatcher = new Dispatcher(tenants, limiter, executors);
    this.tokens = tokens;
    this.watches = new Watches(nodes, layouts, executors.watches);
    Writes writes = new Writes(nodes, layouts);
    this.putStreams = new PutStreams(tenants, writes, nodes, limiter, executors.writes);
    this.points =
        new PointOperations(dispatcher, writes, putStreams, nodes, layouts, watches, meters);
    this.pulls = new EventPulls(nodes, layouts);
    this.hooks = new HookOperations(dispatcher, nodes, layouts, pulls);
    this.admin = new AdminOperations(dispatcher, nodes, layouts);
    this.temporaryHooks = new TemporaryHooks(hooks, tenants);
    this.keys = new KeyOperations(dispatcher, nodes, layouts, points, admin);
    this.pool = executors.reads();
    this.cluster = new ClusterOperations(dispatcher, nodes, layouts, onRoster);
    this.metrics = new CallMetrics(meters);
    Gauge.builder("quadshard.watchers", watches::count)
        .description("Open Watch calls")
        .register(meters);
  }

  /**
   * The caller that an Authorization header stands for. It throws UNAUTHENTICATED if there is none.
   */
  public Caller authenticate(@Nullable String authorization) {
    return tokens == null ? Caller.UNRESTRICTED : tokens.authenticate(authorization);
  }

  public Tenants tenants() {
    return tenants;
  }

  public PointOperations points() {
    return points;
  }

  public AdminOperations admin() {
    return admin;
  }

  public HookOperations hooks() {
    return hooks;
  }

  public TemporaryHooks temporaryHooks() {
    return temporaryHooks;
  }

  public KeyOperations keys() {
    return keys;
  }

  /** Whether two writes always fail for the same outages, so that merging them costs neither. */
  public boolean hasOneGroup() {
    return putStreams.haveOneGroup();
  }

  /** For an adapter's work on large requests and replies, which must not hold up a socket. */
  public Executor pool() {
    return pool;
  }

  public ClusterOperations cluster() {
    return cluster;
  }

  /** The call timers. Adapters use them, since only they see a call's first byte and its last. */
  public CallMetrics metrics() {
    return metrics;
  }

  /** Run it each {@link Limits#WATCH_HEARTBEAT}, on the watches' executor. */
  public void heartbeat() {
    watches.heartbeat();
  }

  /**
   * Sends every watcher, consumer of events and stream of writes, present or to come, to another
   * router.
   */
  public void endStreams() {
    watches.stop();
    putStreams.stop();
    pulls.stop();
  }

  /** Refuses new calls, and completes when those in progress have ended. */
  public CompletableFuture<?> drain() {
    return limiter.drain();
  }
}

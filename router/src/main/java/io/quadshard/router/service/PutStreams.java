package io.quadshard.router.service;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.router.access.Caller;
import io.quadshard.router.admission.CallLimiter;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.write.Writes;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** A router's open PutStream calls, and the way from them to its writes. Safe for any thread. */
final class PutStreams {
  /** Each may buffer a window of requests, or of answers that its caller has not read. */
  private static final int MAX_STREAMS = 4_096;

  private final Tenants tenants;
  private final Writes writes;
  private final NodeClient nodes;
  private final CallLimiter limiter;
  private final Executor pool;

  // Guarded by this.
  private final Map<PutStream, Executor> open = new LinkedHashMap<>();
  private boolean stopping;

  PutStreams(Tenants tenants, Writes writes, NodeClient nodes, CallLimiter limiter, Executor pool) {
    this.tenants = tenants;
    this.writes = writes;
    this.nodes = nodes;
    this.limiter = limiter;
    this.pool = pool;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Only forgets the stream.
  synchronized PutStream open(Caller caller, PutStream.Port port) {
    if (stopping) {
      throw isStopping();
    }
    if (open.size() == MAX_STREAMS) {
      throw Errors.exhausted(
          "the router is overloaded: " + MAX_STREAMS + " streams of writes are open already");
    }
    PutStream stream = new PutStream(port, new CallersWriter(caller), limiter);
    open.put(stream, port.executor());
    stream.ended().whenComplete((done, error) -> forget(stream));
    port.executor().execute(stream::advance);
    return stream;
  }

  private synchronized void forget(PutStream stream) {
    open.remove(stream);
  }

  /** Sends every stream, present or to come, to another router. */
  synchronized void stop() {
    stopping = true;
    open.forEach((stream, executor) -> executor.execute(() -> stream.interrupt(isStopping())));
  }

  private static StatusRuntimeException isStopping() {
    return Errors.unavailable("the router is stopping");
  }

  private final class CallersWriter implements PutStream.Writer {
    private final Caller caller;

    CallersWriter(Caller caller) {
      this.caller = caller;
    }

    @Override
    public boolean isRevoked() {
      return caller.isRevoked();
    }

    @Override
    public boolean tryCharge(PutRequest request) {
      return !tenants.meters(caller)
          || tenants.exceeded(caller, Set.of(request.getCollection())).isEmpty();
    }

    /**
     * A write that has started goes on if its stream breaks, so it needs no context of the
     * caller's.
     */
    @Override
    public CompletableFuture<PutResponse> put(PutRequest request) {
      return Futures.in(
          Context.ROOT,
          () -> {
            caller.scope().require(request.getCollection());
            CallExecutor steps = new CallExecutor(pool, request.getSerializedSize(), false);
            return CompletableFuture.completedFuture(request)
                .thenComposeAsync(put -> tenants.put(caller, put, writes, steps), steps);
          });
    }

    @Override
    public boolean haveOneGroup() {
      return PutStreams.this.haveOneGroup();
    }
  }

  boolean haveOneGroup() {
    CompletableFuture<ClusterView> view = nodes.awaitView();
    return view.thenApply(known -> known.topology().dataGroups().size() == 1)
        .exceptionally(unknown -> false)
        .getNow(false);
  }
}

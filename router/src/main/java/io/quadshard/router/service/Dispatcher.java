package io.quadshard.router.service;

import com.google.protobuf.Message;
import io.grpc.Context;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.call.Futures;
import io.quadshard.router.access.Caller;
import io.quadshard.router.admission.CallLimiter;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The common entry of every call. It checks the caller's role and collections, admits the call,
 * chooses its threads, and maps its errors.
 */
final class Dispatcher {

  private static final Set<MethodDescriptor<?, ?>> WRITES =
      Set.of(
          PointServiceGrpc.getPutMethod(),
          PointServiceGrpc.getDeleteMethod(),
          PointServiceGrpc.getClaimMethod(),
          ClusterServiceGrpc.getRestoreMethod());

  private static final Set<MethodDescriptor<?, ?>> REMOVALS =
      Set.of(PointServiceGrpc.getDeleteMethod(), AdminServiceGrpc.getDropCollectionMethod());

  /**
   * A call's first step. It is given the executor for its later ones, which runs them in the call's
   * gRPC context.
   */
  interface Work<R> {
    CompletableFuture<R> start(CallExecutor steps);
  }

  final Tenants tenants;
  private final CallLimiter limiter;
  private final ServiceLayer.Executors executors;

  Dispatcher(Tenants tenants, CallLimiter limiter, ServiceLayer.Executors executors) {
    this.tenants = tenants;
    this.limiter = limiter;
    this.executors = executors;
  }

  /** For a call whose work in the router grows only with its request. */
  <R> CompletableFuture<R> run(
      Caller caller, MethodDescriptor<?, ?> method, Message request, Work<R> work) {
    return run(caller, method, request, false, work);
  }

  /** {@code isHeavy} says that the router has much to compute, however small the request. */
  <R> CompletableFuture<R> run(
      Caller caller,
      MethodDescriptor<?, ?> method,
      Message request,
      boolean isHeavy,
      Work<R> work) {
    return Futures.start(
            () -> {
              caller.require(method);
              int bytes = request.getSerializedSize();
              RequestRules.checkSize(bytes);
              boolean isWrite = WRITES.contains(method);
              Runnable release = limiter.admit(isWrite, bytes);
              Executor pool = isWrite ? executors.writes() : executors.reads();
              Work<R> admitted =
                  steps -> {
                    tenants.admit(caller, request);
                    return work.start(steps);
                  };
              return start(admitted, new CallExecutor(pool, bytes, isHeavy))
                  .whenComplete(
                      (reply, error) -> {
                        release.run();
                        if (REMOVALS.contains(method)) {
                          tenants.noteRemoval();
                        }
                      });
            })
        .exceptionally(
            error -> {
              throw PublicErrors.of(error);
            });
  }

  private static <R> CompletableFuture<R> start(Work<R> work, CallExecutor steps) {
    return CompletableFuture.completedFuture(work)
        .thenComposeAsync(
            first -> {
              if (Context.current().isCancelled()) {
                throw Errors.callerGone();
              }
              return first.start(steps);
            },
            steps);
  }
}

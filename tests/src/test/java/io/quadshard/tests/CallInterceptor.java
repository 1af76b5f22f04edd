package io.quadshard.tests;

import io.grpc.Context;
import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.Deliveries;
import io.quadshard.rpc.Threads;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Sees the calls that reach the nodes, and holds those that a test chooses. */
final class CallInterceptor {
  record Call(String node, String method, Object request, Context context) {
    /** Whether it delivers a step that starts with this kind of change. */
    boolean delivers(Change.Kind kind) {
      return request instanceof Deliveries all
          && all.getDeliveriesList().stream()
              .flatMap(delivery -> delivery.getStepsList().stream())
              .anyMatch(step -> step.getChanges(0).getKind() == kind);
    }
  }

  /** Holds each call that matches, before its node handles it, until it is opened. */
  static final class Gate {
    private final Predicate<Call> which;
    private final CompletableFuture<Call> reached = new CompletableFuture<>();
    private final CompletableFuture<Boolean> opened = new CompletableFuture<>();

    private Gate(Predicate<Call> which) {
      this.which = which;
    }

    Call awaitCall() {
      return reached.orTimeout(1, TimeUnit.MINUTES).join();
    }

    void open() {
      opened.complete(true);
    }
  }

  private static final Executor RELEASED = Threads.cached("released");

  private final List<Gate> gates = new CopyOnWriteArrayList<>();
  private volatile Consumer<Call> listener = call -> {};

  Gate hold(Predicate<Call> which) {
    Gate gate = new Gate(which);
    gates.add(gate);
    return gate;
  }

  /** The calls of these methods from now on. */
  Queue<Call> record(String... methods) {
    Queue<Call> calls = new ConcurrentLinkedQueue<>();
    listener =
        call -> {
          if (List.of(methods).contains(call.method)) {
            calls.add(call);
          }
        };
    return calls;
  }

  void clear() {
    listener = call -> {};
    gates.forEach(Gate::open);
    gates.clear();
  }

  ServerInterceptor on(String node) {
    return new ServerInterceptor() {
      @Override
      public <Q, R> ServerCall.Listener<Q> interceptCall(
          ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
        String method = call.getMethodDescriptor().getBareMethodName();
        return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(
            next.startCall(call, headers)) {
          private CompletableFuture<?> passed;

          @Override
          public void onMessage(Q request) {
            passed = pass(new Call(node, method, request, Context.current()));
            super.onMessage(request);
          }

          /** Starts the handler. This may be a socket's thread, so it must not wait at a gate. */
          @Override
          public void onHalfClose() {
            if (passed.isDone()) {
              super.onHalfClose();
              return;
            }
            var unused =
                passed.thenRunAsync(
                    Context.current()
                        .wrap(
                            () -> {
                              if (!call.isCancelled()) {
                                super.onHalfClose();
                              }
                            }),
                    RELEASED);
          }
        };
      }
    };
  }

  private CompletableFuture<?> pass(Call call) {
    listener.accept(call);
    List<Gate> holding = gates.stream().filter(gate -> gate.which.test(call)).toList();
    holding.forEach(gate -> gate.reached.complete(call));
    return Futures.all(holding, gate -> gate.opened);
  }
}

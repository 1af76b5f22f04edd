package io.quadshard.cluster.call;

import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/**
 * A node's services as its own process calls them. It does the job of gRPC's in-process transport
 * at much less cost for each call; docs/performance.md has the figures.
 */
public final class LocalServer implements AutoCloseable {
  static final Status STOPPED = Status.UNAVAILABLE.withDescription("the node has stopped");

  private final Map<String, ServerMethodDefinition<?, ?>> methods = new ConcurrentHashMap<>();
  private final Set<LocalCall<?, ?>> calls = ConcurrentHashMap.newKeySet();
  private final Executor threads;
  private volatile boolean closed;

  /** {@code threads} runs the handlers, which may block. */
  public LocalServer(Executor threads) {
    this.threads = threads;
  }

  public void addService(ServerServiceDefinition service) {
    service
        .getMethods()
        .forEach(method -> methods.put(method.getMethodDescriptor().getFullMethodName(), method));
  }

  /** A channel for calls that send one request. */
  public ManagedChannel connect() {
    return new LocalChannel();
  }

  Executor threads() {
    return threads;
  }

  /** Returns false if the server has stopped. */
  boolean add(LocalCall<?, ?> call) {
    calls.add(call);
    return !closed;
  }

  void remove(LocalCall<?, ?> call) {
    calls.remove(call);
  }

  /** Fails the calls in progress, and all later ones. */
  @Override
  public void close() {
    closed = true;
    calls.forEach(call -> call.abort(STOPPED));
  }

  /** It holds nothing, so there is nothing to shut down. */
  private final class LocalChannel extends ManagedChannel {
    private volatile boolean shutDown;

    @Override
    @SuppressWarnings("unchecked") // Both ends have the same generated method.
    public <Q, R> ClientCall<Q, R> newCall(MethodDescriptor<Q, R> method, CallOptions options) {
      ServerMethodDefinition<Q, R> handler =
          (ServerMethodDefinition<Q, R>) methods.get(method.getFullMethodName());
      return new LocalCall<>(
          handler != null ? handler : ServerMethodDefinition.create(method, LocalChannel::refuse),
          LocalServer.this,
          options.getDeadline());
    }

    private static <Q, R> ServerCall.Listener<Q> refuse(ServerCall<Q, R> call, Metadata headers) {
      call.close(Status.UNAVAILABLE.withDescription("the node is starting"), new Metadata());
      return new ServerCall.Listener<>() {};
    }

    @Override
    public String authority() {
      return "local";
    }

    @Override
    public ConnectivityState getState(boolean requestConnection) {
      return shutDown ? ConnectivityState.SHUTDOWN : ConnectivityState.READY;
    }

    @Override
    public ManagedChannel shutdown() {
      shutDown = true;
      return this;
    }

    @Override
    public ManagedChannel shutdownNow() {
      return shutdown();
    }

    @Override
    public boolean isShutdown() {
      return shutDown;
    }

    @Override
    public boolean isTerminated() {
      return shutDown;
    }

    @Override
    public boolean awaitTermination(long timeout, TimeUnit unit) {
      return shutDown;
    }
  }
}

package io.quadshard.cluster.call;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A node's services as its own process calls them. It does the job of gRPC's in-process transport
 * at much less cost for each call; docs/performance.md has the figures.
 */
public final class LocalServer implements AutoCloseable {
  static final Status STOPPED = Status.UNAVAILABLE.withDescription("the node has stopped");

  /**
   * The handlers that never block, and so run on their caller's thread. Waking another would cost
   * more than they do.
   */
  private static final Set<String> NON_BLOCKING =
      Stream.of(
              IdTableServiceGrpc.getWriteMethod(),
              ShardServiceGrpc.getDeliverAllMethod(),
              ShardServiceGrpc.getCountMethod(),
              ShardServiceGrpc.getNearestMethod(),
              ShardServiceGrpc.getSelectMethod(),
              ShardServiceGrpc.getLocateMethod(),
              ShardServiceGrpc.getSmallSearchMethod(),
              ShardServiceGrpc.getReadIndexMethod())
          .map(MethodDescriptor::getFullMethodName)
          .collect(Collectors.toSet());

  private final Map<String, ServerMethodDefinition<?, ?>> methods = new ConcurrentHashMap<>();
  private final Set<LocalCall<?, ?>> calls = ConcurrentHashMap.newKeySet();
  private volatile Executor threads = Runnable::run;
  private volatile boolean closed;

  /**
   * Starts to take calls, which are refused until then. {@code blocking} runs the handlers that may
   * block.
   */
  public void serve(List<ServerServiceDefinition> services, Executor blocking) {
    threads = blocking;
    services.stream()
        .flatMap(service -> service.getMethods().stream())
        .forEach(method -> methods.put(method.getMethodDescriptor().getFullMethodName(), method));
  }

  /** Whether a channel came from some server's {@link #connect}. */
  public static boolean serves(Channel channel) {
    return channel instanceof LocalChannel;
  }

  /** A channel for calls that send one request. */
  public ManagedChannel connect() {
    return new LocalChannel();
  }

  Executor executorFor(MethodDescriptor<?, ?> method) {
    return NON_BLOCKING.contains(method.getFullMethodName()) ? Runnable::run : threads;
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

package io.quadshard.router;

import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ServerCredentials;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.Periodic;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.router.grpc.GrpcServer;
import io.quadshard.router.nodeclient.GrpcNodeClient;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Limits;
import io.quadshard.rpc.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A running router: discovery of the nodes, the service layer, and its gRPC port. */
public final class Router implements AutoCloseable {
  private static final Duration HEALTH_PERIOD = Duration.ofMillis(250);
  private static final Duration TOKENS_PERIOD = Duration.ofMillis(500);

  /** How long a router that is stopping waits for the calls of its other ports. */
  private static final Duration DRAIN_TIMEOUT = Duration.ofSeconds(10);

  /**
   * The size of each pool for heavy calls. Their steps only compute; this many threads let a short
   * step overtake the long ones.
   */
  private static final int POOL_THREADS = 64;

  /**
   * The settings of a router's port for clients.
   *
   * @param tokens null to let every caller do everything
   */
  public record ListenerConfig(
      Address address,
      ServerCredentials credentials,
      @Nullable Tokens tokens,
      ClientPort.Policy policy) {
    /** With no TLS and no tokens. */
    public static ListenerConfig open(Address address) {
      return new ListenerConfig(
          address, InsecureServerCredentials.create(), null, ClientPort.Policy.standard());
    }
  }

  private final ScheduledExecutorService timer = Threads.timer("router");
  private final ScheduledExecutorService watching = Threads.timer("watch");
  private final ExecutorService writes = Threads.bounded("write", POOL_THREADS);
  private final ExecutorService reads = Threads.bounded("read", POOL_THREADS);
  private final ClusterDiscovery discovery;
  private final ServiceLayer services;
  private final GrpcServer grpc;

  private Router(
      ListenerConfig listener,
      List<Address> seeds,
      Function<Address, ManagedChannel> dialer,
      MeterRegistry meters)
      throws IOException {
    discovery = new ClusterDiscovery(seeds, Map.of(), dialer);
    services =
        new ServiceLayer(
            new GrpcNodeClient(discovery, timer, meters),
            discovery::learn,
            listener.tokens,
            new ServiceLayer.Executors(writes, reads, this::onWatchThread),
            meters);
    grpc = new GrpcServer(listener.address, listener.credentials, listener.policy, services);
    discovery.start();
    if (listener.tokens != null) {
      Periodic.every(timer, TOKENS_PERIOD, listener.tokens::reload);
    }
    Periodic.every(watching, Limits.WATCH_HEARTBEAT, services::heartbeat);
    Periodic.every(timer, HEALTH_PERIOD, () -> grpc.setServing(isReady()));
  }

  /**
   * Starts to listen, whether or not any node is up yet.
   *
   * @param seeds some nodes; any one of them tells of the rest
   * @param dialer opens a channel to a node
   */
  public static Router start(
      ListenerConfig listener,
      List<Address> seeds,
      Function<Address, ManagedChannel> dialer,
      MeterRegistry meters)
      throws IOException {
    return new Router(listener, seeds, dialer, meters);
  }

  private void onWatchThread(Runnable task) {
    try {
      watching.execute(task);
    } catch (RejectedExecutionException e) {
      // The router is closed, and its calls with it.
    }
  }

  /** For the other ports of this process. */
  public ServiceLayer services() {
    return services;
  }

  public int port() {
    return grpc.port();
  }

  /** Whether it reaches a leader. One is enough: queries on that group's shards can go on. */
  public boolean isReady() {
    return grpc.isOpen()
        && discovery.view().stream()
            .flatMap(view -> view.members().stream())
            .anyMatch(
                node -> node.getReplicasMap().values().stream().anyMatch(ReplicaState::getLeading));
  }

  /** Takes no more calls, and lets those that are running end. Then {@link #close}. */
  public void leave() {
    services.endStreams();
    grpc.drain();
    services
        .drain()
        .thenApply(done -> true)
        .completeOnTimeout(false, DRAIN_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }

  @Override
  public void close() {
    grpc.close();
    writes.shutdownNow();
    reads.shutdownNow();
    timer.shutdownNow();
    watching.shutdownNow();
    discovery.close();
  }
}

package io.quadshard.router;

import io.grpc.BindableService;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.ServerCredentials;
import io.grpc.ServerInterceptor;
import io.grpc.ServerServiceDefinition;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.inprocess.InProcessChannelBuilder;
import io.grpc.inprocess.InProcessServerBuilder;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.Periodic;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.router.grpc.AdminHandler;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.router.grpc.ClusterHandler;
import io.quadshard.router.grpc.PointHandler;
import io.quadshard.router.grpc.RequestGuard;
import io.quadshard.router.grpc.Workers;
import io.quadshard.router.nodeclient.GrpcNodeClient;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.watch.Watches;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Limits;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;

/** A running router. */
public final class Router implements AutoCloseable {
  private static final Duration HEALTH_PERIOD = Duration.ofMillis(250);

  /**
   * How a router meets its clients.
   *
   * @param interceptors see each call, the last first
   */
  public record ListenerConfig(
      Address address,
      ServerCredentials credentials,
      List<ServerInterceptor> interceptors,
      ClientPort.Policy policy) {
    public ListenerConfig(
        Address address, ServerCredentials credentials, List<ServerInterceptor> interceptors) {
      this(address, credentials, interceptors, ClientPort.Policy.standard());
    }
  }

  private final ScheduledExecutorService timer = Threads.timer("router");
  private final ScheduledExecutorService watching = Threads.timer("watch");
  private final Workers workers = new Workers();
  private final HealthStatusManager health = new HealthStatusManager();
  private final ClusterDiscovery discovery;
  private final Watches watches;
  private final ClientPort port;
  private final Server server;
  private final String inProcessName = InProcessServerBuilder.generateName();
  private final Server inProcess;

  private Router(
      ListenerConfig listener,
      List<Address> seeds,
      Function<Address, ManagedChannel> dialer,
      MeterRegistry meters)
      throws IOException {
    discovery = new ClusterDiscovery(seeds, Map.of(), dialer);
    NodeClient nodes = new GrpcNodeClient(discovery, timer, meters);
    LayoutCache layouts = new LayoutCache(nodes);
    watches = new Watches(nodes, layouts, this::onWatchThread);
    Gauge.builder("quadshard.watchers", watches::count)
        .description("Open Watch calls")
        .register(meters);
    setHealth(ServingStatus.NOT_SERVING);
    List<ServerServiceDefinition> services =
        List.of(
            RequestGuard.around(
                new PointHandler(workers, nodes, layouts, watches, meters).definition()),
            RequestGuard.around(new AdminHandler(workers, nodes, layouts).bindService()),
            RequestGuard.around(
                new ClusterHandler(workers, nodes, layouts, discovery::learn).bindService()),
            health.getHealthService().bindService(),
            ProtoReflectionServiceV1.newInstance().bindService(),
            olderReflection().bindService());
    port = new ClientPort(listener.policy);
    try {
      server = serve(port.listener(listener.address, listener.credentials), services, listener);
    } catch (IOException e) {
      port.close();
      throw e;
    }
    inProcess = serve(InProcessServerBuilder.forName(inProcessName), services, listener);
    discovery.start();
    Periodic.every(watching, Limits.WATCH_HEARTBEAT, watches::heartbeat);
    Periodic.every(
        timer,
        HEALTH_PERIOD,
        () -> setHealth(isReady() ? ServingStatus.SERVING : ServingStatus.NOT_SERVING));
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

  private static Server serve(
      ServerBuilder<?> builder, List<ServerServiceDefinition> services, ListenerConfig listener)
      throws IOException {
    // Handlers only hand their calls to the workers.
    builder.directExecutor().addServices(services);
    listener.interceptors.forEach(builder::intercept);
    return Transport.start(builder, listener.address);
  }

  @SuppressWarnings("deprecation") // Many tools still ask for v1alpha alone.
  private static BindableService olderReflection() {
    return ProtoReflectionService.newInstance();
  }

  private void onWatchThread(Runnable task) {
    try {
      watching.execute(task);
    } catch (RejectedExecutionException e) {
      // The router is closed, and its calls with it.
    }
  }

  private void setHealth(ServingStatus status) {
    for (String service :
        List.of(
            "",
            PointServiceGrpc.SERVICE_NAME,
            AdminServiceGrpc.SERVICE_NAME,
            ClusterServiceGrpc.SERVICE_NAME)) {
      health.setStatus(service, status);
    }
  }

  /** Reaches the services from this JVM, through the same interceptors. The caller closes it. */
  public ManagedChannel connectInProcess() {
    return InProcessChannelBuilder.forName(inProcessName).directExecutor().disableRetry().build();
  }

  public int port() {
    return server.getPort();
  }

  /** Whether it reaches a leader. One is enough: queries on that group's shards can go on. */
  public boolean isReady() {
    return !server.isShutdown()
        && discovery.view().stream()
            .flatMap(view -> view.members().stream())
            .anyMatch(
                node -> node.getReplicasMap().values().stream().anyMatch(ReplicaState::getLeading));
  }

  /** Takes no more calls, and lets those that are running end. Then {@link #close}. */
  public void leave() {
    setHealth(ServingStatus.NOT_SERVING);
    watches.stop();
    inProcess.shutdown();
    Transport.drain(server);
    Transport.drain(inProcess);
  }

  @Override
  public void close() {
    Transport.stop(server);
    Transport.stop(inProcess);
    port.close();
    workers.close();
    timer.shutdownNow();
    watching.shutdownNow();
    discovery.close();
  }
}

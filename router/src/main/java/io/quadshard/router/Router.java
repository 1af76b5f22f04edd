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
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.ReplicaState;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import io.quadshard.router.api.AdminHandler;
import io.quadshard.router.api.ClientPort;
import io.quadshard.router.api.ClusterHandler;
import io.quadshard.router.api.PointHandler;
import io.quadshard.router.api.RequestGuard;
import io.quadshard.router.api.Workers;
import io.quadshard.router.link.LiveNodes;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.watch.Watches;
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
  public record Front(
      Address address,
      ServerCredentials credentials,
      List<ServerInterceptor> interceptors,
      ClientPort.Policy policy) {
    public Front(
        Address address, ServerCredentials credentials, List<ServerInterceptor> interceptors) {
      this(address, credentials, interceptors, ClientPort.Policy.standard());
    }
  }

  private final ScheduledExecutorService timer = Threads.timer("router");
  private final ScheduledExecutorService watching = Threads.timer("watch");
  private final Workers workers = new Workers();
  private final HealthStatusManager health = new HealthStatusManager();
  private final Directory directory;
  private final Watches watches;
  private final ClientPort port;
  private final Server server;
  private final String inProcessName = InProcessServerBuilder.generateName();
  private final Server inProcess;

  private Router(
      Front front,
      List<Address> seeds,
      Function<Address, ManagedChannel> dialer,
      MeterRegistry meters)
      throws IOException {
    directory = new Directory(seeds, Map.of(), dialer);
    Nodes nodes = new LiveNodes(directory, timer, meters);
    Layouts layouts = new Layouts(nodes);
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
                new ClusterHandler(workers, nodes, layouts, directory::learn).bindService()),
            health.getHealthService().bindService(),
            ProtoReflectionServiceV1.newInstance().bindService(),
            olderReflection().bindService());
    port = new ClientPort(front.policy);
    try {
      server = serve(port.listener(front.address, front.credentials), services, front);
    } catch (IOException e) {
      port.close();
      throw e;
    }
    inProcess = serve(InProcessServerBuilder.forName(inProcessName), services, front);
    directory.start();
    Threads.every(watching, Limits.WATCH_HEARTBEAT, watches::beat);
    Threads.every(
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
      Front front,
      List<Address> seeds,
      Function<Address, ManagedChannel> dialer,
      MeterRegistry meters)
      throws IOException {
    return new Router(front, seeds, dialer, meters);
  }

  private static Server serve(
      ServerBuilder<?> builder, List<ServerServiceDefinition> services, Front front)
      throws IOException {
    // Handlers only hand their calls to the workers.
    builder.directExecutor().addServices(services);
    front.interceptors.forEach(builder::intercept);
    return Transport.start(builder, front.address);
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
        && directory.census().stream()
            .flatMap(census -> census.members().stream())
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
    directory.close();
  }
}

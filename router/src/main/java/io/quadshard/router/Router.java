package io.quadshard.router;

import io.grpc.BindableService;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import io.quadshard.router.api.AdminHandler;
import io.quadshard.router.api.PointHandler;
import io.quadshard.router.api.RequestGuard;
import io.quadshard.router.api.Workers;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;

/** A running router. */
public final class Router implements AutoCloseable {
  private static final Duration DISCOVERY_PERIOD = Duration.ofMillis(250);

  private final ScheduledExecutorService timer = Threads.timer("router");
  private final ScheduledExecutorService discovery = Threads.timer("discovery");
  private final Workers workers = new Workers();
  private final HealthStatusManager health = new HealthStatusManager();
  private final Nodes nodes;
  private final Server server;

  private Router(Address address, List<Address> seeds, Function<Address, ManagedChannel> dialer)
      throws IOException {
    nodes = new Nodes(seeds, dialer, timer);
    Layouts layouts = new Layouts(nodes);
    setHealth(ServingStatus.NOT_SERVING);
    server =
        Transport.start(
            Transport.listener(address)
                // Handlers only hand their calls to the workers.
                .directExecutor()
                .addService(RequestGuard.around(new PointHandler(workers, nodes, layouts)))
                .addService(RequestGuard.around(new AdminHandler(workers, nodes, layouts)))
                .addService(health.getHealthService())
                .addService(ProtoReflectionServiceV1.newInstance())
                .addService(olderReflection()),
            address);
    Threads.every(discovery, DISCOVERY_PERIOD, this::discover);
  }

  /**
   * Starts to listen, whether or not any node is up yet.
   *
   * @param seeds some nodes; any one of them tells of the rest
   * @param dialer opens a channel to a node
   */
  public static Router start(
      Address address, List<Address> seeds, Function<Address, ManagedChannel> dialer)
      throws IOException {
    return new Router(address, seeds, dialer);
  }

  @SuppressWarnings("deprecation") // Many tools still ask for v1alpha alone.
  private static BindableService olderReflection() {
    return ProtoReflectionService.newInstance();
  }

  private void discover() {
    if (nodes.discover()) {
      setHealth(ServingStatus.SERVING);
      discovery.shutdown();
    }
  }

  private void setHealth(ServingStatus status) {
    for (String service :
        List.of("", PointServiceGrpc.SERVICE_NAME, AdminServiceGrpc.SERVICE_NAME)) {
      health.setStatus(service, status);
    }
  }

  public int port() {
    return server.getPort();
  }

  /** Whether it has found the cluster. */
  public boolean isReady() {
    return nodes.isDiscovered();
  }

  @Override
  public void close() {
    discovery.shutdownNow();
    Transport.stop(server);
    workers.close();
    nodes.close();
    timer.shutdownNow();
  }
}

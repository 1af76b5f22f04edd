package io.quadshard.router.grpc;

import io.grpc.BindableService;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import java.io.IOException;
import java.util.List;

/** A running gRPC port: the public services, health checks and reflection. */
public final class GrpcServer implements AutoCloseable {
  private final HealthStatusManager health = new HealthStatusManager();

  private final Server server;

  /** Starts to listen, and reports that it is not serving until {@link #setServing}. */
  public GrpcServer(
      Address address,
      ServerCredentials credentials,
      ClientPort.Policy policy,
      ServiceLayer services)
      throws IOException {
    setServing(false);

    server =
        Transport.start(
            new ClientPort(policy)
                .listener(address, credentials)
                // No operation of the service layer blocks.
                .directExecutor()
                .addService(RequestGuard.around(new PointHandler(services.points()).definition()))
                .addService(RequestGuard.around(new AdminHandler(services.admin()).bindService()))
                .addService(
                    RequestGuard.around(new ClusterHandler(services.cluster()).bindService()))
                .addService(RequestGuard.around(new HookHandler(services.hooks()).bindService()))
                .addService(health.getHealthService())
                .addService(ProtoReflectionServiceV1.newInstance())
                .addService(olderReflection())
                .intercept(new Authentication(services))
                .intercept(services.metrics()),
            address);
  }

  @SuppressWarnings("deprecation") // Many tools still ask for v1alpha alone.
  private static BindableService olderReflection() {
    return ProtoReflectionService.newInstance();
  }

  public void setServing(boolean serving) {
    for (String service :
        List.of(
            "",
            PointServiceGrpc.SERVICE_NAME,
            AdminServiceGrpc.SERVICE_NAME,
            HookServiceGrpc.SERVICE_NAME,
            ClusterServiceGrpc.SERVICE_NAME)) {
      health.setStatus(service, serving ? ServingStatus.SERVING : ServingStatus.NOT_SERVING);
    }
  }

  public int port() {
    return server.getPort();
  }

  public boolean isOpen() {
    return !server.isShutdown();
  }

  /** Takes no more calls, and gives those that are running some seconds to end. */
  public void drain() {
    setServing(false);
    Transport.drain(server);
  }

  @Override
  public void close() {
    Transport.stop(server);
  }
}

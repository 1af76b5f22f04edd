package io.quadshard.cli.serve;

import io.grpc.ManagedChannel;
import io.quadshard.proto.cluster.Address;
import io.quadshard.router.Router;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A command that serves the public API. */
abstract class RoutingCommand extends ServerCommand {
  @Option(
      names = "--host",
      paramLabel = "HOST",
      defaultValue = Address.LOOPBACK,
      description =
          "The interface to listen on (default: ${DEFAULT-VALUE}). There is no TLS or authentication, so go beyond loopback only on a network that you trust.")
  String host;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      defaultValue = "7420",
      description = "The gRPC port; 0 takes a free one (default: ${DEFAULT-VALUE}).")
  int port;

  @Option(
      names = "--http-port",
      paramLabel = "PORT",
      description =
          "The port of /livez and /readyz; 0 turns HTTP off (default: the one after --port).")
  @Nullable Integer httpPort;

  Address address() {
    checkPort("--port", port);
    checkPort("--http-port", httpPort());
    return new Address(host, port);
  }

  private int httpPort() {
    return Objects.requireNonNullElse(httpPort, port == 0 ? 0 : port + 1);
  }

  /** Returns the address that it listens on. */
  Address startRouter(List<Address> seeds, Function<Address, ManagedChannel> dialer)
      throws IOException {
    Router router = parts.own(Router.start(address(), seeds, dialer));
    serveStatus(host, httpPort(), router::isReady);
    return new Address(host, router.port());
  }
}

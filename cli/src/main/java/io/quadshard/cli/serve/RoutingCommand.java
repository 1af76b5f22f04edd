package io.quadshard.cli.serve;

import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that serves the public API. */
abstract class RoutingCommand extends ServerCommand {
  @Option(
      names = "--host",
      paramLabel = "HOST",
      defaultValue = Address.LOOPBACK,
      description =
          "The interface to listen on (default: ${DEFAULT-VALUE}). Beyond loopback it needs TLS and tokens.")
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
          "The port of the console, the JSON API, /metrics, /livez and /readyz; 0 turns HTTP off (default: on loopback the one after --port, and otherwise off).")
  @Nullable Integer httpPort;

  @Mixin ClientAccessOptions access;

  /** Checks the options, and reads the secrets. */
  Router.ListenerConfig listener() throws IOException {
    checkPort("--port", port);
    checkPort("--http-port", httpPort());
    return access.listener(this, new Address(host, port));
  }

  private int httpPort() {
    return Objects.requireNonNullElse(
        httpPort, port == 0 || !new Address(host, port).isLoopback() ? 0 : port + 1);
  }

  /** Starts the router's other ports. Returns its address, and a line for each of those. */
  String finishStarting(Router router) throws IOException {
    return new Address(host, router.port())
        + (httpPort() == 0
            ? ""
            : access.startHttp(servers, new Address(host, httpPort()), router, router::isReady))
        + access.startResp(servers, host, router);
  }
}

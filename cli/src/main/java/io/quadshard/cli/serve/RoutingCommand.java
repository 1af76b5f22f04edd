package io.quadshard.cli.serve;

import io.grpc.InsecureServerCredentials;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Pem;
import io.quadshard.rpc.SecretFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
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

  @Option(
      names = "--http-name",
      split = ",",
      paramLabel = "NAME",
      description =
          "Host names by which the HTTP port may be reached without TLS, besides localhost and --host.")
  Set<String> httpNames = new HashSet<>();

  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description = "The PEM certificate that clients see.")
  @Nullable Path tlsChain;

  @Option(names = "--tls-key", paramLabel = "FILE", description = "Its PKCS#8 key.")
  @Nullable Path tlsKey;

  @Option(
      names = "--tokens",
      paramLabel = "FILE",
      description =
          "Lines of a role (read, write or admin) and a token (default: the value of QUADSHARD_TOKENS).")
  @Nullable Path tokensFile;

  /** Checks the options, and reads the secrets. */
  Router.ListenerConfig listener() throws IOException {
    checkPort("--port", port);
    checkPort("--http-port", httpPort());
    require((tlsChain == null) == (tlsKey == null), "--tls-cert and --tls-key go together");
    Address address = new Address(host, port);
    Optional<Tokens> tokens = readTokens();
    checkGuarded(
        address, tlsChain != null && tokens.isPresent(), "--tls-cert, --tls-key and --tokens");

    return new Router.ListenerConfig(
        address,
        tlsChain == null || tlsKey == null
            ? InsecureServerCredentials.create()
            : Pem.presenting(tlsChain, tlsKey).build(),
        tokens.orElse(null),
        ClientPort.Policy.standard());
  }

  private Optional<Tokens> readTokens() throws IOException {
    if (tokensFile != null) {
      return Optional.of(Tokens.parse(SecretFiles.read(tokensFile), tokensFile.toString()));
    }
    String text = System.getenv("QUADSHARD_TOKENS");
    return text == null ? Optional.empty() : Optional.of(Tokens.parse(text, "QUADSHARD_TOKENS"));
  }

  private int httpPort() {
    return Objects.requireNonNullElse(
        httpPort, port == 0 || !new Address(host, port).isLoopback() ? 0 : port + 1);
  }

  /**
   * Starts the router's HTTP port, unless that is off. Returns the router's address, and a line
   * with that of the console if there is one.
   */
  String finishStarting(Router router) throws IOException {
    SSLContext tls = tlsChain == null || tlsKey == null ? null : Pem.context(tlsChain, tlsKey);
    if (httpPort() != 0) {
      servers.startHttp(new Address(host, httpPort()), router, tls, httpNames);
    }
    String console = (tls == null ? "http://" : "https://") + new Address(host, httpPort()) + "/";
    return new Address(host, router.port())
        + (httpPort() == 0 ? "" : "\nThe console is at " + console);
  }
}

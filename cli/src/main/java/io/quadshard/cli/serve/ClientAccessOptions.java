package io.quadshard.cli.serve;

import io.grpc.InsecureServerCredentials;
import io.quadshard.resp.RespServer;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Pem;
import io.quadshard.rpc.SecretFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of the ports for clients: which are on, and their TLS, tokens and host names. */
final class ClientAccessOptions {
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
          "Lines of a role (read, write, hooks or admin) and a token (default: the value of QUADSHARD_TOKENS).")
  @Nullable Path tokensFile;

  @Option(
      names = "--redis-port",
      paramLabel = "PORT",
      description = "Serve clients of Redis GEO on this port (default: off).")
  int redisPort;

  @Option(
      names = "--tile38-port",
      paramLabel = "PORT",
      description = "Serve clients of Tile38 on this port (default: off).")
  int tile38Port;

  boolean isAnySet() {
    return redisPort != 0
        || tile38Port != 0
        || !httpNames.isEmpty()
        || tlsChain != null
        || tlsKey != null
        || tokensFile != null;
  }

  /** Checks the options, and reads the secrets. */
  Router.ListenerConfig listener(ServerCommand command, Address address) throws IOException {
    command.require((tlsChain == null) == (tlsKey == null), "--tls-cert and --tls-key go together");
    command.checkPort("--redis-port", redisPort);
    command.checkPort("--tile38-port", tile38Port);
    Optional<Tokens> tokens = readTokens();
    command.checkGuarded(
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

  /** Starts a router's HTTP port, and returns a line with the console's address. */
  String startHttp(Servers servers, Address address, Router router, BooleanSupplier ready)
      throws IOException {
    SSLContext tls = tls();
    servers.startHttp(address, router, ready, tls, httpNames);
    return "\nThe console is at " + (tls == null ? "http://" : "https://") + address + "/";
  }

  private @Nullable SSLContext tls() throws IOException {
    return tlsChain == null || tlsKey == null ? null : Pem.context(tlsChain, tlsKey);
  }

  /** Starts the Redis and Tile38 ports that are on, and returns a line for each. */
  String startResp(Servers servers, String host, Router router) throws IOException {
    return startResp(servers, RespServer.Dialect.REDIS, new Address(host, redisPort), router)
        + startResp(servers, RespServer.Dialect.TILE38, new Address(host, tile38Port), router);
  }

  private String startResp(
      Servers servers, RespServer.Dialect dialect, Address address, Router router)
      throws IOException {
    if (address.port() == 0) {
      return "";
    }
    servers.startResp(
        new RespServer.Config(
            dialect, address, tls(), httpNames, ClientPort.Policy.standard().connections()),
        router);
    return "\nClients of "
        + (dialect == RespServer.Dialect.REDIS ? "Redis" : "Tile38")
        + " connect to "
        + address;
  }
}

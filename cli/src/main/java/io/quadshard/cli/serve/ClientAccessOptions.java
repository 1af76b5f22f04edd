package io.quadshard.cli.serve;

import io.grpc.InsecureServerCredentials;
import io.quadshard.cluster.tls.ReloadingKeyManager;
import io.quadshard.resp.RespServer;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.web.WebSettings;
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
      names = "--http-origin",
      split = ",",
      paramLabel = "ORIGIN",
      description =
          "Sites whose pages may call the JSON API, such as https://app.example.com (default: none).")
  Set<String> httpOrigins = new HashSet<>();

  @Option(
      names = "--map-tiles",
      paramLabel = "URL",
      description =
          "A server of street tiles for the console, such as https://tiles.example.com/{z}/{x}/{y}.png (default: none).")
  String mapTiles = "";

  @Option(
      names = "--map-attribution",
      paramLabel = "TEXT",
      description = "The credit that the console shows for those tiles.")
  String mapAttribution = "";

  private WebSettings web = WebSettings.NONE;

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
          "Lines of a role (read, write, hooks or admin), a token, and any collections that it is limited to. It is read again when it changes (default: the value of QUADSHARD_TOKENS).")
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
        || !httpOrigins.isEmpty()
        || !mapTiles.isEmpty()
        || tlsChain != null
        || tlsKey != null
        || tokensFile != null;
  }

  /** Checks the options, and reads the secrets. */
  Router.ListenerConfig listener(ServerCommand command, Address address) throws IOException {
    command.require((tlsChain == null) == (tlsKey == null), "--tls-cert and --tls-key go together");
    command.checkPort("--redis-port", redisPort);
    command.checkPort("--tile38-port", tile38Port);
    try {
      web = new WebSettings(httpNames, httpOrigins, mapTiles, mapAttribution);
    } catch (IllegalArgumentException e) {
      command.require(false, String.valueOf(e.getMessage()));
    }
    Optional<Tokens> tokens = readTokens();
    command.checkGuarded(
        address, tlsChain != null && tokens.isPresent(), "--tls-cert, --tls-key and --tokens");
    return new Router.ListenerConfig(
        address,
        tlsChain == null || tlsKey == null
            ? InsecureServerCredentials.create()
            : new ReloadingKeyManager(tlsChain, tlsKey).forGrpc(),
        tokens.orElse(null),
        ClientPort.Policy.standard());
  }

  private Optional<Tokens> readTokens() throws IOException {
    if (tokensFile != null) {
      return Optional.of(Tokens.follow(tokensFile));
    }
    String text = System.getenv("QUADSHARD_TOKENS");
    return text == null ? Optional.empty() : Optional.of(Tokens.parse(text, "QUADSHARD_TOKENS"));
  }

  /** Starts a router's HTTP port, and returns a line with the console's address. */
  String startHttp(Servers servers, Address address, Router router, BooleanSupplier ready)
      throws IOException {
    SSLContext tls = tls();
    servers.startHttp(address, router, ready, tls, web);
    return "\nThe console is at " + (tls == null ? "http://" : "https://") + address + "/";
  }

  private @Nullable SSLContext tls() throws IOException {
    return tlsChain == null || tlsKey == null
        ? null
        : new ReloadingKeyManager(tlsChain, tlsKey).context();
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

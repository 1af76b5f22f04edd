package io.quadshard.cli.serve;

import io.quadshard.cluster.tls.ClusterTls;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that name the files for mutual TLS among routers and nodes. */
final class ClusterTlsOptions {
  static final String NAMES = "--cluster-cert, --cluster-key and --cluster-ca";

  @Option(
      names = "--cluster-cert",
      paramLabel = "FILE",
      description = "This process's PEM certificate, for mutual TLS among routers and nodes.")
  @Nullable Path chain;

  @Option(names = "--cluster-key", paramLabel = "FILE", description = "Its PKCS#8 key.")
  @Nullable Path key;

  @Option(
      names = "--cluster-ca",
      paramLabel = "FILE",
      description = "The cluster's own authority. All that it has signed is trusted.")
  @Nullable Path authority;

  /** Null for plain text. */
  @Nullable ClusterTls load(ServerCommand command) throws IOException {
    if (chain != null && key != null && authority != null) {
      return ClusterTls.load(chain, key, authority);
    }
    command.require(chain == null && key == null && authority == null, NAMES + " go together");
    return null;
  }
}

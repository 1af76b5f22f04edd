package io.quadshard.cli.command;

import io.quadshard.cli.print.JsonPrinter;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.TablePrinter;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardClient;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.SecretFiles;
import io.quadshard.v1.Space;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * The base class of the commands that call a router. It connects, runs the command, and prints in
 * the chosen format.
 */
abstract class ClientCommand implements Callable<Integer> {
  /** Long enough to ride out a blip, and short enough that a wrong address is soon reported. */
  private static final Duration RETRY_FOR = Duration.ofSeconds(2);

  /** The exit code of a write whose condition did not hold. */
  static final int NOT_APPLIED = 3;

  enum Format {
    TABLE,
    JSON,
    CSV,
    GEOJSON,
    GEOJSONSEQ,
    GEOJSONS;

    boolean isFile() {
      return this != TABLE && this != JSON;
    }
  }

  @Spec CommandSpec spec;

  @Option(
      names = "--server",
      split = ",",
      paramLabel = "HOST:PORT",
      defaultValue = "${env:QUADSHARD_SERVER:-127.0.0.1:7420}",
      description = "One or more routers (default: QUADSHARD_SERVER, or else 127.0.0.1:7420).")
  List<Address> servers;

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description =
          "table (the default) or json; for records or areas also csv, geojson, geojsonseq (lines) or geojsons (RFC 8142).")
  @Nullable Format format;

  @Option(names = "--tls", description = "Use TLS, and trust the authorities that Java does.")
  boolean tls;

  @Option(
      names = "--tls-ca",
      paramLabel = "FILE",
      defaultValue = "${env:QUADSHARD_TLS_CA}",
      description =
          "Use TLS, and trust the authorities in this PEM file (default: QUADSHARD_TLS_CA).")
  @Nullable Path authorities;

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description = "A file that holds a bearer token (default: the value of QUADSHARD_TOKEN).")
  @Nullable Path tokenFile;

  int exitCode;

  /** Null until the command runs. */
  private @Nullable QuadshardClient connected;

  abstract void run(QuadshardClient client, Printer printer) throws IOException;

  /** Whether its answer can be CSV or GeoJSON. */
  boolean writesFiles() {
    return false;
  }

  @Override
  public Integer call() throws IOException {
    if (format != null && format.isFile() && !writesFiles()) {
      throw mistake("--format is " + Text.of(format) + "; this command prints a table or json");
    }
    PrintWriter out = spec.commandLine().getOut();
    try (QuadshardClient client = connect(RETRY_FOR)) {
      connected = client;
      run(client, format == Format.JSON ? new JsonPrinter(out) : new TablePrinter(out));
    } finally {
      out.flush();
    }
    return exitCode;
  }

  QuadshardClient connect(Duration retryFor) throws IOException {
    QuadshardClient.Builder builder =
        QuadshardClient.builder(servers.stream().map(Address::toString).toArray(String[]::new))
            .retryFor(retryFor);
    if (authorities != null) {
      builder.tls(authorities);
    } else if (tls) {
      builder.tls();
    }
    String token =
        tokenFile != null
            ? SecretFiles.read(tokenFile)
            : Objects.requireNonNullElse(System.getenv("QUADSHARD_TOKEN"), "");
    try {
      return (tokenFile == null && token.isBlank() ? builder : builder.token(token.strip()))
          .build();
    } catch (IllegalArgumentException e) {
      throw mistake((tokenFile != null ? tokenFile : "QUADSHARD_TOKEN") + ": " + e.getMessage());
    }
  }

  /** The collection that its regions are in; empty if it has none. */
  String collectionName() {
    return "";
  }

  boolean isOnGlobe() {
    return connected != null
        && connected.listCollections().stream()
            .anyMatch(
                each ->
                    each.getName().equals(collectionName())
                        && each.getSpace() != Space.SPACE_PLANE);
  }

  void checkAtLeastOne(String option, long value) {
    if (value < 1) {
      throw mistake(option + " is " + value + "; it must be at least 1");
    }
  }

  ParameterException mistake(String message) {
    return new ParameterException(spec.commandLine(), message);
  }
}

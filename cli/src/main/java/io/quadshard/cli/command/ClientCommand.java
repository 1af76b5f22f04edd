package io.quadshard.cli.command;

import io.quadshard.cli.print.JsonPrinter;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.TablePrinter;
import io.quadshard.client.QuadshardClient;
import io.quadshard.proto.cluster.Address;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Connects, runs, and prints in the chosen format. */
abstract class ClientCommand implements Callable<Integer> {
  /** Long enough to ride out a blip, and short enough that a wrong address is soon reported. */
  private static final Duration RETRY_FOR = Duration.ofSeconds(2);

  enum Format {
    TABLE,
    JSON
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
      defaultValue = "table",
      description = "table (the default) or json.")
  Format format;

  abstract void run(QuadshardClient client, Printer printer) throws IOException;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    String[] addresses = servers.stream().map(Address::toString).toArray(String[]::new);
    try (QuadshardClient client = QuadshardClient.builder(addresses).retryFor(RETRY_FOR).build()) {
      run(client, format == Format.JSON ? new JsonPrinter(out) : new TablePrinter(out));
    } finally {
      out.flush();
    }
    return 0;
  }

  ParameterException mistake(String message) {
    return new ParameterException(spec.commandLine(), message);
  }
}

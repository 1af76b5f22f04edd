package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard nearest} command. */
@Command(
    name = "nearest",
    description = {"Find the records nearest a point.", "On the globe, distances are in metres."},
    footer = {"", "Example:", "  quadshard nearest cities 2.35 48.85 --limit 5"})
public final class NearestCommand extends QueryCommand {
  @Parameters(index = "1", paramLabel = "X", description = "The longitude, or x.")
  double x;

  @Parameters(index = "2", paramLabel = "Y", description = "The latitude, or y.")
  double y;

  @Option(
      names = "--limit",
      paramLabel = "N",
      defaultValue = "10",
      description = "How many records (default: ${DEFAULT-VALUE}).")
  long limit;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    features(client, printer).neighbors(client.collection(name).nearest(x, y, query(limit)));
  }
}

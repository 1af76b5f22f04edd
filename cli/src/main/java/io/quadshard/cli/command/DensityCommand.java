package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;

/** The {@code quadshard density} command. */
@Command(
    name = "density",
    description = "Count the records in each cell of a grid.",
    footer = {"", "Example:", "  quadshard density cities --cell-size 5 --box -10,35,30,60"})
public final class DensityCommand extends GridCommand {
  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    features(client, printer)
        .density(
            client.collection(name).density(selection.query(client.collection(name)), cellSize()));
  }
}

package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** The {@code quadshard count} command. */
@Command(
    name = "count",
    description = "Count the records in a region.",
    footer = {"", "Example:", "  quadshard count cities --box -10,35,30,60"})
public final class CountCommand extends CollectionCommand {
  @Mixin Selection selection;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    printer.count(client.collection(name).count(selection.query(client.collection(name))));
  }
}

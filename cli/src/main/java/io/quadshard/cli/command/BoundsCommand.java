package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** The {@code quadshard bounds} command. */
@Command(
    name = "bounds",
    description = "Print the least box that holds the records, as WEST,SOUTH,EAST,NORTH.",
    footer = {"", "Example:", "  quadshard bounds fleet"})
public final class BoundsCommand extends CollectionCommand {
  @Mixin Selection selection;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    CollectionClient collection = client.collection(name);
    printer.bounds(collection.bounds(selection.query(collection)));
  }
}

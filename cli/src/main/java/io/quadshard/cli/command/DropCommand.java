package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import java.util.Map;
import picocli.CommandLine.Command;

/** The {@code quadshard drop} command. */
@Command(
    name = "drop",
    description = "Remove a collection and its records.",
    footer = {"", "Example:", "  quadshard drop fleet"})
public final class DropCommand extends CollectionCommand {
  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    client.dropCollection(name);
    printer.outcome("Dropped " + name + ".", Map.of("dropped", name));
  }
}

package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The {@code quadshard rename} command. */
@Command(
    name = "rename",
    description = "Give a collection another name.",
    footer = {"", "Example:", "  quadshard rename fleet fleet:chicago"})
public final class RenameCommand extends CollectionCommand {
  @Parameters(index = "1", paramLabel = "NAME", description = "The new name.")
  String newName;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    client.renameCollection(name, newName);
    printer.outcome(
        "Renamed " + name + " to " + newName + ".", Map.of("renamed", name, "name", newName));
  }
}

package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;

/** The {@code quadshard list} command. */
@Command(
    name = "list",
    aliases = "collections",
    description = "List the collections.",
    footer = {"", "Example:", "  quadshard list --format json"})
public final class ListCommand extends ClientCommand {
  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    printer.collections(client.listCollections());
  }
}

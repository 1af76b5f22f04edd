package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The {@code quadshard restore} command. */
@Command(
    name = "restore",
    description = "Create the collections of a backup, in a cluster of any size.",
    footer = {"", "Example:", "  quadshard restore monday.qsb"})
public final class RestoreCommand extends ClientCommand {
  @Parameters(paramLabel = "FILE", description = "What 'quadshard backup' wrote.")
  Path file;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    BackupCommand.report(printer, "Restored", client.cluster().restore(file));
  }
}

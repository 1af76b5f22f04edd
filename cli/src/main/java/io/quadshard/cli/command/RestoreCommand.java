package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard restore} command. */
@Command(
    name = "restore",
    description = "Create the collections of a backup, in a cluster of any size.",
    footer = {"", "Example:", "  quadshard restore monday.qsb"})
public final class RestoreCommand extends ClientCommand {
  @Parameters(paramLabel = "FILE", description = "What 'quadshard backup' wrote.")
  Path file;

  @Option(
      names = "--collection",
      paramLabel = "NAME",
      description = "Only this collection of the backup.")
  String collection = "";

  @Option(
      names = "--as",
      paramLabel = "NAME",
      description = "Give the one collection this name. Its hooks are then left out.")
  String name = "";

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    BackupCommand.report(
        printer,
        "Restored",
        collection.isEmpty() && name.isEmpty()
            ? client.cluster().restore(file)
            : client.cluster().restore(file, collection, name.isEmpty() ? collection : name));
  }
}

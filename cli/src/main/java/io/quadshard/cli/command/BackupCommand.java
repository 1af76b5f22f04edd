package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.ClusterClient;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard backup} command. */
@Command(
    name = "backup",
    description = "Write every collection, or one, to a file, while writes go on.",
    footer = {"", "Example:", "  quadshard backup monday.qsb"})
public final class BackupCommand extends ClientCommand {
  @Parameters(paramLabel = "FILE", description = "The file to write.")
  Path file;

  @Option(names = "--force", description = "Replace the file if it exists.")
  boolean force;

  @Option(names = "--collection", paramLabel = "NAME", description = "Only this collection.")
  String collection = "";

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (!force && Files.isRegularFile(file)) {
      throw new IOException(file + " exists; --force replaces it");
    }
    report(printer, "Backed up", client.cluster().backup(file, collection));
  }

  static void report(Printer printer, String done, ClusterClient.Contents contents)
      throws IOException {
    printer.outcome(
        done
            + " "
            + Text.count(contents.records(), "record")
            + " in "
            + Text.count(contents.collections().size(), "collection")
            + ".",
        Map.of("collections", contents.collections(), "records", contents.records()));
  }
}

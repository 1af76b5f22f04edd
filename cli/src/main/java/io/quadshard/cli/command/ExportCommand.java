package io.quadshard.cli.command;

import io.quadshard.cli.importing.AtomicFile;
import io.quadshard.cli.print.FilePrinter;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.SearchResults;
import io.quadshard.formats.row.ImportFlags.Format;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard export} command. */
@Command(
    name = "export",
    description = {
      "Write records to a CSV or GeoJSON file.",
      "The format is that of --format, or else of the file's name, or else CSV. A name that ends in .gz is gzipped. Only a backup keeps versions and times."
    },
    footer = {"", "Example:", "  quadshard export cities europe.geojson --box -25,34,45,72"})
public final class ExportCommand extends QueryCommand {
  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "FILE",
      defaultValue = "-",
      description = "The file to write (default: standard output).")
  Path file;

  @Option(names = "--force", description = "Replace the file if it exists.")
  boolean force;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    Format chosen = chooseFormat();
    if (file.toString().equals("-")) {
      export(client, filePrinter(client, chosen, spec.commandLine().getOut()));
      return;
    }
    if (!force && Files.isRegularFile(file)) {
      throw new IOException(file + " exists; --force replaces it");
    }
    try (AtomicFile whole = new AtomicFile(file)) {
      FilePrinter features = filePrinter(client, chosen, whole.out());
      export(client, features);
      whole.commit();
      if (Files.isRegularFile(file)) {
        printer.outcome(
            "Exported " + Text.count(features.written(), "record") + " to " + file + ".",
            Map.of("collection", name, "exported", features.written()));
      }
    }
  }

  private void export(QuadshardClient client, FilePrinter features) throws IOException {
    try (SearchResults results = client.collection(name).search(query(client, null))) {
      features.search(results);
    }
    if (features.sawTimes()) {
      spec.commandLine()
          .getErr()
          .println(
              "quadshard: expiry and device times are left out; 'quadshard backup' keeps them.");
    }
  }

  private Format chooseFormat() {
    if (format == Format.TABLE) {
      throw mistake("--format is table; an export is csv, geojson or geojsonseq");
    }
    if (format != null && format.isFile()) {
      return format;
    }
    Matcher extension =
        Pattern.compile("\\.(\\w+?)(\\.gz)?$").matcher(file.toString().toLowerCase(Locale.ROOT));
    return switch (extension.find() ? extension.group(1) : format == Format.JSON ? "json" : "csv") {
      case "csv", "txt", "gz" -> Format.CSV;
      case "geojson", "json" -> Format.GEOJSON;
      case "geojsons" -> Format.GEOJSONS;
      case "geojsonl", "geojsonseq", "jsonl", "ndjson" -> Format.GEOJSONSEQ;
      default ->
          throw mistake(
              file + " does not end in .csv, .geojson or .geojsonl; choose with --format");
    };
  }
}

package io.quadshard.cli.command;

import io.grpc.Status;
import io.quadshard.cli.load.CsvPoints;
import io.quadshard.cli.load.CsvRows;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.codec.Layout;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Loads a CSV file. */
@Command(
    name = "import",
    description = {
      "Load points from a CSV file.",
      "The file is UTF-8, gzipped or not, with columns id, lon and lat. Other columns become typed fields. A file with a bad row stores nothing. A missing collection is created."
    },
    footer = {"", "Example:", "  quadshard import cities cities.csv"})
public final class ImportCommand extends CollectionCommand {
  @Parameters(index = "1", paramLabel = "FILE", description = "The file, or - for standard input.")
  Path file;

  @Option(
      names = "--space",
      paramLabel = "SPACE",
      description = "geo (the default) or plane, for a collection that this creates.")
  @Nullable SpaceName space;

  @Option(
      names = "--index",
      paramLabel = "INDEX",
      converter = IndexName.Converter.class,
      description = IndexName.ALL + ", for a collection that this creates.")
  @Nullable IndexName index;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    boolean standardInput = file.toString().equals("-");
    if (!standardInput && (!Files.isReadable(file) || Files.isDirectory(file))) {
      throw new IOException("cannot read " + file + ": " + BadInput.whyUnreadable(file));
    }
    if (!standardInput && Files.isRegularFile(file)) {
      load(client, printer, file.toString(), file);
      return;
    }
    // The rows are read twice, and a pipe can be read only once.
    Path copy = Files.createTempFile("quadshard-import", ".csv");
    copy.toFile().deleteOnExit();
    try (InputStream in = standardInput ? System.in : Files.newInputStream(file);
        OutputStream out = Files.newOutputStream(copy)) {
      in.transferTo(out);
    }
    load(client, printer, standardInput ? "standard input" : file.toString(), copy);
  }

  private void load(QuadshardClient client, Printer printer, String label, Path path)
      throws IOException {
    Optional<Collection> existing =
        client.listCollections().stream().filter(c -> c.getName().equals(name)).findFirst();
    Collection collection =
        existing.orElse(
            Collection.newBuilder()
                .setName(name)
                .setSpace(Objects.requireNonNullElse(space, SpaceName.GEO).space())
                .setIndex(Objects.requireNonNullElse(index, IndexName.POINT_QUADTREE).kind())
                .build());
    if (space != null && space.space() != collection.getSpace()) {
      throw mistake("'" + name + "' exists already, in the other space");
    }
    if (index != null && index.kind() != collection.getIndex()) {
      throw mistake("'" + name + "' exists already, with another index");
    }
    CsvPoints points =
        CsvPoints.check(
            new CsvRows(label, () -> Files.newInputStream(path)), Layout.spaceOf(collection));
    if (existing.isEmpty()) {
      createUnlessRaced(client, collection);
    }
    long rows = points.store(client.collection(name));
    printer.outcome(
        "Imported " + Text.count(rows, "row") + " into " + name + ".",
        Map.of("collection", name, "imported", rows));
  }

  private static void createUnlessRaced(QuadshardClient client, Collection collection) {
    try {
      client.createCollection(collection);
    } catch (QuadshardException e) {
      if (e.code() != Status.Code.ALREADY_EXISTS) {
        throw e;
      }
    }
  }
}

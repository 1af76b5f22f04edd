package io.quadshard.cli.command;

import io.grpc.Status;
import io.quadshard.cli.importing.Rejects;
import io.quadshard.cli.importing.Upload;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.ProgressDisplay;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.spool.Spool;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** A command that checks all rows of some source, and then stores them. */
abstract class LoadCommand extends CollectionCommand {
  /**
   * Long enough to ride out a failover. By the time rows are stored, the address is known to be
   * right.
   */
  private static final Duration RETRY_WHILE_STORING = Duration.ofSeconds(20);

  @Option(
      names = "--index",
      paramLabel = "INDEX",
      converter = IndexName.Converter.class,
      description = IndexName.ALL + ", for a collection that this creates.")
  @Nullable IndexName index;

  @Option(
      names = "--skip-bad-rows",
      description = "Store the good rows, and write the others to a file.")
  boolean skipBadRows;

  @Option(
      names = "--rejects",
      paramLabel = "FILE",
      description = "That file (default: a new one beside the input, with 'rejects' in its name).")
  @Nullable Path rejectsFile;

  /** Where rows come from. */
  interface Source {
    /** Tells of the share that has been read, from 0 to 1, if it can. */
    RowReader open(ImportContext context, DoubleConsumer progress) throws IOException;
  }

  /**
   * What is to be imported.
   *
   * @param label names it in errors
   * @param file gives the rejects their default name
   * @param space the one that the collection must have, if one was asked for
   */
  record Input(
      String label, Path file, ImportFlags flags, @Nullable SpaceName space, Source source) {}

  void load(QuadshardClient client, Printer printer, Input input) throws IOException {
    if (rejectsFile != null && !skipBadRows) {
      throw mistake("--rejects needs --skip-bad-rows");
    }
    if (rejectsFile != null) {
      Rejects.checkReplaceable(rejectsFile);
    }
    Collection collection = target(client, input.space);
    ImportContext context = new ImportContext(input.flags, Layout.spaceOf(collection));
    try (Spool spool = new Spool(context);
        Rejects rejects =
            new Rejects(
                skipBadRows,
                extension ->
                    rejectsFile != null ? rejectsFile : Rejects.beside(input.file, extension))) {
      check(input, context, spool, rejects);
      createIfMissing(client, collection);
      store(spool);
      report(printer, spool, rejects);
    }
  }

  /** The collection as it is, or as it is to be made. */
  private Collection target(QuadshardClient client, @Nullable SpaceName space) {
    try {
      // A bad name, or a token that may not write, is then found before a long read.
      client.collection(name).put(List.of());
    } catch (QuadshardException e) {
      if (e.code() != Status.Code.NOT_FOUND) {
        throw e;
      }
    }
    Collection collection =
        existing(client)
            .orElse(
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
    return collection;
  }

  private void check(Input input, ImportContext context, Spool spool, Rejects rejects)
      throws IOException {
    PrintWriter err = spec.commandLine().getErr();
    try (ProgressDisplay progress =
        new ProgressDisplay(err, "Checking", ProgressDisplay.isOnTerminal())) {
      rejects.fill(spool, input.source.open(context, progress::show));
    } catch (IOException e) {
      rejects
          .first()
          .forEach(row -> err.println("quadshard: " + BadInput.escape(input.label + ", " + row)));
      throw new IOException("nothing was stored from " + input.label + ": " + e.getMessage(), e);
    }
  }

  private void createIfMissing(QuadshardClient client, Collection collection) {
    try {
      if (existing(client).isEmpty()) {
        client.createCollection(collection);
      }
    } catch (QuadshardException e) {
      if (e.code() != Status.Code.ALREADY_EXISTS) {
        throw e;
      }
    }
  }

  private void store(Spool spool) throws IOException {
    try (QuadshardClient client = connect(RETRY_WHILE_STORING);
        ProgressDisplay progress =
            new ProgressDisplay(
                spec.commandLine().getErr(), "Storing", ProgressDisplay.isOnTerminal())) {
      Upload upload =
          new Upload(client.collection(name), rows -> progress.show((double) rows / spool.rows()));
      PrintWriter err = spec.commandLine().getErr();
      Thread interrupted = new Thread(() -> err.println("\nquadshard: " + stopped(upload, spool)));
      Runtime.getRuntime().addShutdownHook(interrupted);
      try {
        upload.store(spool);
      } catch (CompletionException e) {
        throw new IOException(stopped(upload, spool) + ": " + Errors.unwrap(e).getMessage(), e);
      } finally {
        forget(interrupted);
      }
    }
  }

  private static String stopped(Upload upload, Spool spool) {
    return String.format(
        Locale.ROOT,
        "the import stopped after %,d of %s, and can safely be run again",
        upload.stored(),
        Text.count(spool.rows(), "row"));
  }

  private static void forget(Thread hook) {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException e) {
      // It is running already.
    }
  }

  private void report(Printer printer, Spool spool, Rejects rejects) throws IOException {
    List<String> lines = new ArrayList<>();
    lines.add("Imported " + Text.count(spool.rows(), "row") + " into " + name + ".");
    spool.notes().forEach(note -> lines.add("  " + note));
    Map<String, Object> values =
        new HashMap<>(
            Map.of(
                "collection", name,
                "imported", spool.rows(),
                "repeated_ids", spool.repeatedIds(),
                "made_up_ids", spool.madeUpIds(),
                "rejected", rejects.count(),
                "notes", spool.notes()));
    rejects
        .file()
        .ifPresent(
            file -> {
              values.put("rejects_file", file.toString());
              lines.add(
                  "Skipped " + Text.count(rejects.count(), "bad row") + ", now in " + file + ":");
              rejects.first().forEach(row -> lines.add("  " + row));
            });
    printer.outcome(lines, values);
  }
}

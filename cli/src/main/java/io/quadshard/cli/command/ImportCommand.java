package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.spool.Readers;
import io.quadshard.rpc.BadInput;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard import} command. */
@Command(
    name = "import",
    description = {
      "Load points and shapes from a CSV, TSV, Excel, GeoJSON, JSON, GPX or KML file.",
      "It may be gzipped or zipped. Its encoding, layout and types are guessed, and the summary says how. A file with a bad row stores nothing. A missing collection is created."
    },
    footer = {"", "Example:", "  quadshard import cities cities.csv"})
public final class ImportCommand extends LoadCommand {
  @Parameters(index = "1", paramLabel = "FILE", description = "The file, or - for standard input.")
  Path file;

  @Option(
      names = "--space",
      paramLabel = "SPACE",
      description = "geo (the default) or plane, for a collection that this creates.")
  @Nullable SpaceName space;

  @Mixin ImportOptions options;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    ImportFlags flags = options.flags();
    flags.guessesLongitudes = !skipBadRows;
    Optional<String> conflict = flags.conflict();
    if (conflict.isPresent()) {
      throw mistake(conflict.get());
    }
    boolean standardInput = file.toString().equals("-");
    if (!standardInput && (!Files.isReadable(file) || Files.isDirectory(file))) {
      throw new IOException("cannot read " + file + ": " + BadInput.whyUnreadable(file));
    }
    boolean regular = !standardInput && Files.isRegularFile(file);
    if (regular
        && rejectsFile != null
        && Files.exists(rejectsFile)
        && Files.isSameFile(file, rejectsFile)) {
      throw mistake("--rejects would replace the file that is being imported");
    }
    long size = regular ? Files.size(file) : 0;
    try (InputStream in = standardInput ? System.in : Files.newInputStream(file)) {
      load(
          client,
          printer,
          new Input(
              standardInput ? "standard input" : file.toString(),
              regular ? file : Path.of(name),
              flags,
              space,
              (context, progress) ->
                  Readers.open(size == 0 ? in : new Metered(in, size, progress), context)));
    }
  }

  private static final class Metered extends FilterInputStream {
    private final long size;
    private final DoubleConsumer progress;
    private long done;

    Metered(InputStream in, long size, DoubleConsumer progress) {
      super(in);
      this.size = size;
      this.progress = progress;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      int count = in.read(into, offset, length);
      done += Math.max(0, count);
      progress.accept((double) done / size);
      return count;
    }
  }
}

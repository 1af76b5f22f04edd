package io.quadshard.cli.importing;

import io.quadshard.cli.print.Text;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.spool.Spool;
import io.quadshard.formats.text.Decoder;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A collector of an import's bad rows. It keeps the first few to show, and if they are being
 * skipped, writes all to a file.
 */
public final class Rejects implements Closeable {
  /** How each format's file of rejects begins. A user's own may have a column named "rejected". */
  private static final Pattern OWN_HEAD =
      Pattern.compile("rejected::note|^\\{\"rejected\":\"|quadshard, rejected|^# The rejected");

  private static final int SHOWN = 10;

  /** An import that is going to fail need not read a huge file to its end. */
  private static final int ENOUGH = 1_000;

  private final boolean skip;
  private final Function<String, Path> nameForExtension;
  private final List<String> first = new ArrayList<>();
  private long count;
  private @Nullable Path name;
  private @Nullable AtomicFile file;
  private String tail = "";

  public Rejects(boolean skip, Function<String, Path> nameForExtension) {
    this.skip = skip;
    this.nameForExtension = nameForExtension;
  }

  /** A name in the input's folder, or else in the current one, that no file has yet. */
  public static Path beside(Path input, String extension) {
    String stem = String.valueOf(input.getFileName()).replaceFirst("(?i)(.)\\.\\w+(\\.gz)?$", "$1");
    Path folder = input.toAbsolutePath().getParent();
    Path sibling = folder != null && Files.isWritable(folder) ? input : Path.of(stem);
    Path name = sibling.resolveSibling(stem + ".rejects." + extension);
    for (int n = 2; Files.exists(name, LinkOption.NOFOLLOW_LINKS); n++) {
      name = sibling.resolveSibling(stem + ".rejects-" + n + "." + extension);
    }
    return name;
  }

  /** Only the rejects of an earlier run may be written over. */
  public static void checkReplaceable(Path name) throws IOException {
    if (Files.isRegularFile(name) && Files.size(name) > 0) {
      try (InputStream in = Files.newInputStream(name)) {
        char[] head = new char[64];
        int count = new BufferedReader(Decoder.open(in, null, any -> {})).read(head);
        if (!OWN_HEAD.matcher(new String(head, 0, Math.max(0, count))).find()) {
          throw new IOException(name + " exists, and is not a file of rejects");
        }
      }
    }
  }

  /** Fills a spool, and throws unless what it then holds may be stored. */
  public void fill(Spool spool, RowReader reader) throws IOException {
    spool.fill(reader, (row, why) -> add(spool, reader, row, why));
    if (count > 0 && !skip) {
      throw refusal(spool, "");
    }
    if (count > 0 && spool.rows() == 0) {
      throw new IOException(
          "every row is bad" + spool.advice().map(advice -> "; " + advice).orElse(""));
    }
    spool.settle();
    if (file != null) {
      file.out().write(tail);
      file.commit();
    }
  }

  private void add(Spool spool, RowReader reader, Row row, String why) throws IOException {
    if (++count <= SHOWN) {
      first.add(row.place() + ": " + why);
    }
    if (!skip) {
      if (count == ENOUGH) {
        throw refusal(spool, "at least ");
      }
      return;
    }
    if (file == null) {
      RowReader.RejectsForm form = reader.rejectsForm();
      name = nameForExtension.apply(form.extension());
      file = new AtomicFile(name);
      file.out().write(form.head());
      tail = form.tail();
    }
    file.out().write(Decoder.mend(row.asReject(row.place() + ": " + why)));
  }

  private IOException refusal(Spool spool, String atLeast) {
    return new IOException(
        "it has "
            + atLeast
            + Text.count(count, "bad row")
            + spool
                .advice()
                .map(advice -> "; " + advice)
                .orElse(" (--skip-bad-rows stores the rest)"));
  }

  public long count() {
    return count;
  }

  /** The first few bad rows, each as where it is and what is wrong. */
  public List<String> first() {
    return first;
  }

  public Optional<Path> file() {
    return Optional.ofNullable(name);
  }

  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
    }
  }
}

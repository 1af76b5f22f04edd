package io.quadshard.cli.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import io.quadshard.proto.rpc.Errors;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.SequenceInputStream;
import java.io.UncheckedIOException;
import java.nio.charset.CharacterCodingException;
import java.util.List;
import java.util.UUID;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** The rows of a UTF-8, comma-separated file, gzipped or not. */
public final class CsvRows {
  /** Read after the file's own rows. If it is not the last row, an open quote has swallowed it. */
  private static final String END = UUID.randomUUID().toString();

  /** Opens the file, each time from its start. */
  public interface Source {
    InputStream open() throws IOException;
  }

  /** Takes a row, or throws {@link BadRow}. */
  interface Sink {
    void accept(List<String> cells) throws BadRow;
  }

  /** What is wrong with a row; the reader adds where. */
  static final class BadRow extends Exception {
    private static final long serialVersionUID = 1;

    BadRow(String why) {
      super(why);
    }
  }

  private final String name;
  private final Source source;

  public CsvRows(String name, Source source) {
    this.name = name;
    this.source = source;
  }

  String name() {
    return name;
  }

  /** Gives every row that is not blank to the sink. */
  void read(Sink sink) throws IOException {
    long line = 0;
    try (InputStream bytes = open();
        CsvReader<CsvRecord> rows =
            CsvReader.builder()
                .allowExtraFields(true)
                .allowMissingFields(true)
                .ofCsvRecord(new InputStreamReader(bytes, UTF_8.newDecoder()))) {
      for (CsvRecord row : rows) {
        line = row.getStartingLineNumber();
        List<String> cells = row.getFields();
        if (cells.get(cells.size() - 1).contains(END)) {
          if (!cells.equals(List.of(END))) {
            throw new BadRow("a quote is never closed");
          }
        } else if (!cells.stream().allMatch(String::isBlank)) {
          sink.accept(cells);
        }
      }
    } catch (BadRow e) {
      throw new IOException(name + ", line " + line + ": " + e.getMessage(), e);
    } catch (UncheckedIOException | CsvParseException | EOFException | ZipException e) {
      boolean encoding = Errors.rootCause(e) instanceof CharacterCodingException;
      throw new IOException(
          encoding
              ? name + " is not UTF-8 text; save it as UTF-8 CSV"
              : name + " cannot be read after line " + line + ": " + firstLine(Errors.describe(e)),
          e);
    }
  }

  private static String firstLine(String message) {
    return message.lines().findFirst().orElse("");
  }

  private InputStream open() throws IOException {
    InputStream in = new BufferedInputStream(source.open());
    if (startsWith(in, 0x1f, 0x8b)) {
      in = new BufferedInputStream(new GZIPInputStream(in));
    }
    if (startsWith(in, 0xef, 0xbb, 0xbf)) {
      in.skipNBytes(3);
    }
    return new SequenceInputStream(in, new ByteArrayInputStream(("\n" + END).getBytes(UTF_8)));
  }

  private static boolean startsWith(InputStream in, int... magic) throws IOException {
    in.mark(magic.length);
    boolean matches = true;
    for (int expected : magic) {
      matches &= in.read() == expected;
    }
    in.reset();
    return matches;
  }
}

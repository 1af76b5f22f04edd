package io.quadshard.formats;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.spool.Readers;
import io.quadshard.formats.spool.Spool;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;

/** What an import of some bytes comes to, short of storing it. */
record Imported(List<Record> records, List<String> bad, String rejects, String notes) {
  static Imported of(String text, String... flags) throws IOException {
    return of(text.getBytes(UTF_8), flags);
  }

  static Imported of(byte[] bytes, String... flags) throws IOException {
    return of(new ByteArrayInputStream(bytes), Space.GEO, flags);
  }

  static Imported of(InputStream in, Space space, String... words) throws IOException {
    ImportFlags flags = flags(words);
    ImportContext context = new ImportContext(flags, space);
    List<Record> records = new ArrayList<>();
    List<String> bad = new ArrayList<>();
    StringBuilder rejects = new StringBuilder();
    try (Spool spool = new Spool(context)) {
      RowReader reader = Readers.open(in, context);
      spool.fill(
          reader,
          (row, why) -> {
            bad.add(row.place() + ": " + why);
            rejects.append(row.asReject(why));
          });
      spool.settle();
      spool.replay(records::add);
      RowReader.RejectsForm form = reader.rejectsForm();
      return new Imported(
          records, bad, form.head() + rejects + form.tail(), String.join("\n", spool.notes()));
    }
  }

  /** The records of a file that has no bad row. */
  List<Record> clean() {
    assertThat(bad).isEmpty();
    return records;
  }

  Record only() {
    assertThat(clean()).hasSize(1);
    return records.get(0);
  }

  List<String> ids() {
    return records.stream().map(Record::getId).toList();
  }

  /** Takes each field's name and value in turn. */
  static Record record(String id, double x, double y, Object... fields) {
    Record.Builder record =
        Record.newBuilder().setId(id).setPoint(Point.newBuilder().setX(x).setY(y));
    for (int i = 0; i < fields.length; i += 2) {
      Value.Builder value = Value.newBuilder();
      if (fields[i + 1] instanceof Double number) {
        value.setNumber(number);
      } else if (fields[i + 1] instanceof Number integer) {
        value.setInteger(integer.longValue());
      } else if (fields[i + 1] instanceof Boolean flag) {
        value.setFlag(flag);
      } else {
        value.setText((String) fields[i + 1]);
      }
      record.putFields((String) fields[i], value.build());
    }
    return record.build();
  }

  static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  /** The flags that these options of the command line stand for. */
  private static ImportFlags flags(String... words) {
    ImportFlags flags = new ImportFlags();
    Iterator<String> rest =
        Stream.of(words)
            .flatMap(
                word -> word.startsWith("--") ? Stream.of(word.split("=", 2)) : Stream.of(word))
            .iterator();
    while (rest.hasNext()) {
      String option = rest.next();
      switch (option) {
        case "--altitude" -> flags.altitude = rest.next();
        case "--decimal" -> flags.decimal = rest.next().equals("comma") ? ',' : '.';
        case "--encoding" -> flags.encoding = Charset.forName(rest.next());
        case "--id" -> flags.id = rest.next();
        case "--ignore" -> flags.ignored.add(rest.next());
        case "--lon" -> flags.lon = rest.next();
        case "--lat" -> flags.lat = rest.next();
        case "--wkt" -> flags.wkt = rest.next();
        case "--delimiter" -> flags.delimiter = rest.next().charAt(0);
        case "--header-line" -> flags.headerLine = Long.valueOf(rest.next());
        case "--allow-short-rows" -> flags.allowShortRows = true;
        case "--multiline-cells" -> flags.multilineCells = true;
        case "--keep-totals" -> flags.keepTotals = true;
        case "--entry" -> flags.entry = rest.next();
        case "--wrap-longitudes" -> flags.wrapLongitudes = true;
        case "--guess-longitudes" -> flags.guessesLongitudes = true;
        case "--no-quotes" -> flags.noQuotes = true;
        case "--make-ids" -> flags.makeIds = true;
        case "--no-header" -> flags.noHeader = true;
        case "--null" -> flags.nulls.add(rest.next());
        case "--swap-axes" -> flags.swapAxes = true;
        case "--type" -> {
          String[] parts = rest.next().split("=", 2);
          flags.types.put(parts[0], ValueType.valueOf(parts[1].toUpperCase(Locale.ROOT)));
        }
        default -> throw new IllegalArgumentException(option);
      }
    }
    return flags;
  }
}

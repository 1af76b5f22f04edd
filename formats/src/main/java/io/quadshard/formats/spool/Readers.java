package io.quadshard.formats.spool;

import com.google.common.io.Closer;
import io.quadshard.formats.archive.Archive;
import io.quadshard.formats.archive.Workbook;
import io.quadshard.formats.csv.CsvReader;
import io.quadshard.formats.geojson.GeoJsonReader;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.text.Decoder;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.formats.xml.XmlReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.regex.Pattern;

/**
 * A factory that chooses a file's reader by its content, as names mislead and standard input has
 * none.
 */
public final class Readers {
  private static final int HEAD_CHARS = 1024;
  private static final Pattern JSON =
      Pattern.compile("\\u001e|\\{\\s*+(\"|}|$)|\\[\\s*+(\\{|\\]|$)");
  private static final Pattern NOT_QUITE_JSON =
      Pattern.compile("(?://|/\\*|#|```).*+\\R\\s*+\\[?+\\s*+\\{\\s*+\"");
  private static final Pattern XML =
      Pattern.compile("<(\\?xml|!|(\\w+:)?gpx\\b|kml\\b|html\\b|osm\\b)");

  private Readers() {}

  public static RowReader open(InputStream bytes, ImportContext context) throws IOException {
    PushbackInputStream in = new PushbackInputStream(bytes, Integer.BYTES);
    if (!Archive.isNext(in)) {
      if (context.flags.entry != null) {
        throw new IOException(
            "--entry and --sheet are for a zip archive or a workbook, and it is neither");
      }
      return openText(in, context);
    }
    Closer resources = Closer.create();
    try {
      Archive archive = resources.register(new Archive(in));
      return closing(
          archive.isWorkbook()
              ? resources.register(new Workbook(archive)).open(context)
              : openText(archive.open(context), context),
          resources);
    } catch (IOException e) {
      resources.close();
      throw e;
    }
  }

  /** The same reader, which closes something once it has read to the end or failed. */
  private static RowReader closing(RowReader reader, Closeable resources) {
    return new RowReader() {
      @Override
      public void read(Sink sink) throws IOException {
        try (resources) {
          reader.read(sink);
        }
      }

      @Override
      public RejectsForm rejectsForm() {
        return reader.rejectsForm();
      }
    };
  }

  private static RowReader openText(InputStream bytes, ImportContext context) throws IOException {
    RewindableReader input =
        new RewindableReader(
            Decoder.open(
                bytes,
                context.flags.encoding,
                charset -> context.notes.add("Encoding: " + charset.name() + " (--encoding).")));
    long start = 0;
    while (" \t\r\n\ufeff".indexOf(input.at(start)) >= 0) {
      start++;
    }
    ImportFlags.Format format = context.flags.format;
    if (format == null) {
      long end = start;
      while (end < start + HEAD_CHARS && input.at(end) != RewindableReader.END) {
        end++;
      }
      String head = input.text(start, end);
      if (JSON.matcher(head).lookingAt()) {
        format = ImportFlags.Format.GEOJSON;
        context.notes.add("Format: GeoJSON or JSON (--input-format).");
      } else if (NOT_QUITE_JSON.matcher(head).lookingAt()) {
        throw new IOException(
            "it is JSON below a comment or a Markdown fence, which JSON does not have; take those lines out");
      } else if (XML.matcher(head).lookingAt()) {
        format = ImportFlags.Format.GPX;

      } else {
        format = ImportFlags.Format.CSV;
      }
    }
    if (format == ImportFlags.Format.CSV || format == ImportFlags.Format.TSV) {
      return new CsvReader(input, context);
    }
    input.release(start);
    ImportFlags flags = context.flags;
    if (format == ImportFlags.Format.GPX || format == ImportFlags.Format.KML) {
      if (flags.lon != null || flags.lat != null || flags.wkt != null) {
        throw new IOException(
            "--lon, --lat and --wkt choose columns, which GPX and KML do not have");
      }
      return XmlReader.open(input, context);
    }
    if ((flags.lon == null) != (flags.lat == null)) {
      throw new IOException("for JSON, --lon and --lat go together");
    }
    return new GeoJsonReader(input, context);
  }
}

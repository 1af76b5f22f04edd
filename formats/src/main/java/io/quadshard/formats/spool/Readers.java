package io.quadshard.formats.spool;

import io.quadshard.formats.csv.CsvReader;
import io.quadshard.formats.geojson.GeoJsonReader;
import io.quadshard.formats.gpx.GpxReader;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.text.Decoder;
import io.quadshard.formats.text.RewindableReader;
import java.io.IOException;
import java.io.InputStream;
import java.util.regex.Pattern;

/**
 * A factory that chooses a file's reader by its content, as names mislead and standard input has
 * none.
 */
public final class Readers {
  private static final int HEAD_CHARS = 1024;
  private static final Pattern JSON =
      Pattern.compile("\\u001e|\\{\\s*+(\"|}|$)|\\[\\s*+(\\{|\\]|$)");
  private static final Pattern XML =
      Pattern.compile("<(\\?xml|!|(\\w+:)?gpx\\b|kml\\b|html\\b|osm\\b)");

  private Readers() {}

  public static RowReader open(InputStream bytes, ImportContext context) throws IOException {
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
        context.notes.add("Format: GeoJSON (--input-format).");
      } else if (XML.matcher(head).lookingAt()) {
        format = ImportFlags.Format.GPX;
        context.notes.add("Format: GPX (--input-format).");
      } else {
        format = ImportFlags.Format.CSV;
      }
    }
    if (format == ImportFlags.Format.CSV || format == ImportFlags.Format.TSV) {
      return new CsvReader(input, context);
    }
    if (context.flags.lon != null || context.flags.lat != null || context.flags.wkt != null) {
      throw new IOException("--lon, --lat and --wkt choose columns, which only CSV and TSV have");
    }
    input.release(start);
    return format == ImportFlags.Format.GPX
        ? new GpxReader(input, context)
        : new GeoJsonReader(input, context);
  }
}

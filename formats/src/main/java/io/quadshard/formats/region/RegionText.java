package io.quadshard.formats.region;

import io.quadshard.formats.text.Decoder;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A parser that reads the polygons of WKT or GeoJSON as one region. */
public final class RegionText {
  /** Room for the most vertices that a region may have, however they are laid out. */
  private static final int CHARS = 64 << 20;

  private static final Pattern WKT =
      Pattern.compile(
          "(?is)\\s*+(?:SRID=\\d++;)?+\\s*+([A-Z]++\\s*+Z?+M?+\\s*+(?:\\(.*|EMPTY\\s*+))");

  private RegionText() {}

  /** Whether an argument is a region itself, and not the name of a file. */
  public static boolean isInline(String text) {
    return text.stripLeading().startsWith("{") || WKT.matcher(text).matches();
  }

  /** Takes any encoding that an import does, gzipped or not. */
  public static Region read(InputStream bytes) throws IOException {
    Reader reader = Decoder.open(bytes, null, any -> {});
    StringBuilder text = new StringBuilder();
    char[] chunk = new char[1 << 16];
    for (int count; (count = reader.read(chunk)) >= 0; ) {
      if (text.append(chunk, 0, count).length() > CHARS) {
        throw new IOException("it is over the limit of " + CHARS + " characters");
      }
    }
    return parse(text.toString());
  }

  public static Region parse(String text) throws IOException {
    Matcher wkt = WKT.matcher(text);
    List<Polygon> polygons;
    if (wkt.matches()) {
      polygons = WktAreas.parse(wkt.group(1).strip());
    } else if (text.stripLeading().startsWith("{")) {
      polygons = GeoJsonAreas.parse(text);
    } else {
      throw new IOException(text.isBlank() ? "it is empty" : "it is neither WKT nor GeoJSON");
    }
    if (polygons.isEmpty()) {
      throw new IOException("it has no polygon");
    }
    List<Region> parts =
        polygons.stream().map(p -> Region.newBuilder().setPolygon(p).build()).toList();
    return parts.size() == 1
        ? parts.get(0)
        : Region.newBuilder().setAnyOf(Regions.newBuilder().addAllRegions(parts)).build();
  }

  static IOException notAnArea(String type) {
    return new IOException(
        "it has a " + BadInput.quote(type) + ", and a region is made of polygons");
  }
}

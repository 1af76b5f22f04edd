package io.quadshard.formats.region;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.formats.geojson.JsonErrors;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.formats.shape.WktShapes;
import io.quadshard.formats.text.Decoder;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A parser that reads all the geometry of WKT or GeoJSON as one shape, or as one region. */
public final class RegionText {
  /** Room for the most vertices that a region may have, however they are laid out. */
  private static final int CHARS = 64 << 20;

  private static final Pattern WKT =
      Pattern.compile(
          "(?is)\\s*+(?:SRID=\\d++;)?+\\s*+([A-Z]++\\s*+Z?+M?+\\s*+(?:\\(.*|EMPTY\\s*+))");

  private static final ObjectMapper JSON =
      new ObjectMapper(
              JsonFactory.builder()
                  .streamReadConstraints(
                      StreamReadConstraints.builder()
                          .maxNestingDepth(100)
                          .maxTokenCount(12L * Limits.REGION_VERTICES)
                          .build())
                  .build())
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private RegionText() {}

  /** Whether an argument is a region itself, and not the name of a file. */
  public static boolean isInline(String text) {
    return text.stripLeading().startsWith("{") || WKT.matcher(text).matches();
  }

  /** Takes any encoding that an import does, gzipped or not. */
  public static Shape read(InputStream bytes) throws IOException {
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

  public static Shape parse(String text) throws IOException {
    Matcher wkt = WKT.matcher(text);
    Shape shape;
    if (wkt.matches()) {
      shape = WktShapes.parse(wkt.group(1).strip());
    } else if (text.stripLeading().startsWith("{")) {
      shape = GeoJsonShapes.parse(tree(text));
    } else {
      throw new IOException(text.isBlank() ? "it is empty" : "it is neither WKT nor GeoJSON");
    }
    if (ShapeCodec.vertices(shape) == 0) {
      throw new IOException("it has no polygon, line or point");
    }
    return shape;
  }

  private static JsonNode tree(String text) throws IOException {
    try {
      return JSON.readTree(text);
    } catch (MismatchedInputException e) {
      throw new IOException("more follows its first JSON value", e);
    } catch (JsonProcessingException e) {
      throw new IOException(
          (e.getLocation() == null ? "" : "line " + e.getLocation().getLineNr() + ": ")
              + JsonErrors.describe(e),
          e);
    }
  }

  /** Polygons alone become a query's polygons, whose long edges need no flag. */
  public static Region toRegion(Shape shape) {
    if (!shape.toBuilder().clearPolygons().build().equals(Shape.getDefaultInstance())) {
      return Region.newBuilder().setGeometry(shape).build();
    }
    List<Region> parts =
        shape.getPolygonsList().stream()
            .map(p -> Region.newBuilder().setPolygon(p).build())
            .toList();
    return parts.size() == 1
        ? parts.get(0)
        : Region.newBuilder().setAnyOf(Regions.newBuilder().addAllRegions(parts)).build();
  }
}

package io.quadshard.formats.shape;

import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryCollection;
import org.locationtech.jts.geom.LineString;
import org.locationtech.jts.geom.PrecisionModel;
import org.locationtech.jts.io.ParseException;
import org.locationtech.jts.io.WKBReader;
import org.locationtech.jts.io.WKTReader;
import org.locationtech.jts.io.WKTWriter;

/** A parser of shapes in well-known text (WKT). */
public final class WktShapes {
  private WktShapes() {}

  /** It has no part if the text is EMPTY. */
  public static Shape parse(String text) throws IOException {
    checkShape(text);
    WKTReader reader = new WKTReader();
    // The API takes rings that are not closed, too.
    reader.setFixStructure(true);
    Shape.Builder shape = Shape.newBuilder();
    try {
      collect(reader.read(text), shape);
    } catch (ParseException | IllegalArgumentException e) {
      throw new IOException(
          "the WKT is malformed: " + BadInput.quote(String.valueOf(e.getMessage())), e);
    }
    return shape.build();
  }

  /** Well-known binary in hex as text, with any SRID in front as PostGIS writes it. */
  public static String fromWkb(String hex) throws IOException {
    try {
      Geometry geometry = new WKBReader().read(HexFormat.of().parseHex(hex));
      WKTWriter writer = new WKTWriter(geometry instanceof org.locationtech.jts.geom.Point ? 3 : 2);
      // Enough for every digit of a coordinate near zero.
      writer.setPrecisionModel(new PrecisionModel(1e30));
      return (geometry.getSRID() == 0
              ? ""
              : "SRID=" + Integer.toUnsignedString(geometry.getSRID()) + ";")
          + writer.write(geometry);
    } catch (ParseException | IllegalArgumentException | StackOverflowError e) {
      // The library has no limit on the nesting of collections.
      throw new IOException("the WKB is cut short or malformed", e);
    }
  }

  /** The library would recurse without end, and would ignore what follows the geometry. */
  private static void checkShape(String text) throws IOException {
    int depth = 0;
    int commas = 0;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      depth += c == '(' ? 1 : c == ')' ? -1 : 0;
      if (depth > Limits.REGION_DEPTH) {
        throw new IOException(
            "the WKT is nested beyond the limit of " + Limits.REGION_DEPTH + " levels");
      }
      if (c == ',' && ++commas > 2 * Limits.REGION_VERTICES) {
        throw new IOException("it is over the limit of " + Limits.REGION_VERTICES + " vertices");
      }
      if (c == ')' && depth == 0 && i < text.length() - 1) {
        throw new IOException("the WKT is followed by " + BadInput.quote(text.substring(i + 1)));
      }
    }
  }

  private static void collect(Geometry geometry, Shape.Builder shape) {
    if (geometry instanceof GeometryCollection || geometry.isEmpty()) {
      for (int i = 0; !geometry.isEmpty() && i < geometry.getNumGeometries(); i++) {
        collect(geometry.getGeometryN(i), shape);
      }
    } else if (geometry instanceof org.locationtech.jts.geom.Polygon area) {
      Polygon.Builder polygon = shape.addPolygonsBuilder();
      polygon.addRingsBuilder().addAllPoints(points(area.getExteriorRing()));
      for (int i = 0; i < area.getNumInteriorRing(); i++) {
        polygon.addRingsBuilder().addAllPoints(points(area.getInteriorRingN(i)));
      }
    } else if (geometry instanceof LineString) {
      shape.addLinesBuilder().addAllPoints(points(geometry));
    } else {
      shape.addAllPoints(points(geometry));
    }
  }

  private static List<Point> points(Geometry path) {
    return Arrays.stream(path.getCoordinates())
        .map(vertex -> Point.newBuilder().setX(vertex.x).setY(vertex.y).build())
        .toList();
  }
}

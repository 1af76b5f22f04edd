package io.quadshard.formats.region;

import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Ring;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryCollection;
import org.locationtech.jts.io.ParseException;
import org.locationtech.jts.io.WKTReader;

/** A parser of the polygons in well-known text (WKT). */
final class WktAreas {
  private WktAreas() {}

  static List<Polygon> parse(String text) throws IOException {
    checkShape(text);
    WKTReader reader = new WKTReader();
    // The API takes rings that are not closed, too.
    reader.setFixStructure(true);
    List<Polygon> polygons = new ArrayList<>();
    try {
      collect(reader.read(text), polygons);
    } catch (ParseException | IllegalArgumentException e) {
      throw new IOException(
          "the WKT is malformed: " + BadInput.quote(String.valueOf(e.getMessage())), e);
    }
    return polygons;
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

  private static void collect(Geometry geometry, List<Polygon> polygons) throws IOException {
    if (geometry instanceof GeometryCollection) {
      for (int i = 0; i < geometry.getNumGeometries(); i++) {
        collect(geometry.getGeometryN(i), polygons);
      }
    } else if (!(geometry instanceof org.locationtech.jts.geom.Polygon area)) {
      throw RegionText.notAnArea(geometry.getGeometryType());
    } else if (!area.isEmpty()) {
      Polygon.Builder polygon = Polygon.newBuilder().addRings(ring(area.getExteriorRing()));
      for (int i = 0; i < area.getNumInteriorRing(); i++) {
        polygon.addRings(ring(area.getInteriorRingN(i)));
      }
      polygons.add(polygon.build());
    }
  }

  private static Ring ring(Geometry line) {
    Ring.Builder ring = Ring.newBuilder();
    for (Coordinate vertex : line.getCoordinates()) {
      ring.addPointsBuilder().setX(vertex.x).setY(vertex.y);
    }
    return ring.build();
  }
}

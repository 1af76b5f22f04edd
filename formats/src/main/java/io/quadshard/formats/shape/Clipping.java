package io.quadshard.formats.shape;

import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Box;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Shape;
import java.util.List;
import java.util.stream.Stream;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.LineString;
import org.locationtech.jts.operation.overlayng.OverlayNG;
import org.locationtech.jts.operation.overlayng.OverlayNGRobust;

/** The cutting of a stored shape on the globe to a box. */
public final class Clipping {
  private Clipping() {}

  /**
   * The part in a box that does not cross the antimeridian. Circles become polygons. It may have no
   * part.
   */
  public static Shape clip(Shape shape, Box box) {
    Envelope window = new Envelope(box.getWest(), box.getEast(), box.getSouth(), box.getNorth());
    Shape.Builder clipped =
        Shape.newBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_FLAT);
    Stream.concat(
            Stream.of(shape),
            shape.getCirclesList().stream().map(circle -> Arcs.polygon(circle, 0, 0)))
        .flatMap(straight -> ShapeCodec.drawing(straight, Space.GEO).toGeometries().stream())
        .map(
            whole ->
                window.contains(whole.getEnvelopeInternal())
                    ? whole
                    : OverlayNGRobust.overlay(
                        whole, Drawing.FACTORY.toGeometry(window), OverlayNG.INTERSECTION))
        .flatMap(inside -> Drawing.parts(inside).stream())
        .filter(part -> !part.isEmpty())
        .forEach(part -> add(part, clipped));
    return clipped.build();
  }

  private static void add(Geometry part, Shape.Builder shape) {
    if (part instanceof org.locationtech.jts.geom.Polygon area) {
      Polygon.Builder polygon = shape.addPolygonsBuilder();
      polygon.addRingsBuilder().addAllPoints(points(area.getExteriorRing()));
      for (int i = 0; i < area.getNumInteriorRing(); i++) {
        polygon.addRingsBuilder().addAllPoints(points(area.getInteriorRingN(i)));
      }
    } else if (part instanceof LineString) {
      shape.addLinesBuilder().addAllPoints(points(part));
    } else {
      shape.addAllPoints(points(part));
    }
  }

  private static List<Point> points(Geometry geometry) {
    return Stream.of(geometry.getCoordinates())
        .map(at -> Point.newBuilder().setX(at.x).setY(at.y).build())
        .toList();
  }
}

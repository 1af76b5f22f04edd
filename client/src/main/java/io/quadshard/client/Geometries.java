package io.quadshard.client;

import io.quadshard.v1.Line;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shape;
import java.util.List;
import java.util.Map;

/**
 * Factory methods for the shapes that a record may be; see {@link Records#of(String, Shape, Map)}.
 * {@link Shapes#of} makes a region of one. The server checks the values.
 */
public final class Geometries {
  private Geometries() {}

  /** See {@link Shapes#ring}. */
  public static Shape polygon(Ring outline, Ring... holes) {
    return Shape.newBuilder().addPolygons(Shapes.polygon(outline, holes).getPolygon()).build();
  }

  /** A line through x0, y0, x1, y1 and so on. */
  public static Shape line(double... xy) {
    return Shape.newBuilder()
        .addLines(Line.newBuilder().addAllPoints(Shapes.ring(xy).getPointsList()))
        .build();
  }

  /** On the globe, the radius is in metres. */
  public static Shape circle(double x, double y, double radius) {
    return Shape.newBuilder().addCircles(Shapes.circle(x, y, radius).getCircle()).build();
  }

  /** One shape with the parts of several. */
  public static Shape union(Shape... shapes) {
    Shape.Builder all = Shape.newBuilder();
    List.of(shapes).forEach(all::mergeFrom);
    return all.build();
  }

  /** The shape with each jump, as from longitude 179 to -179, taken the short way. */
  public static Shape acrossAntimeridian(Shape shape) {
    return shape.toBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_CROSS).build();
  }
}

package io.quadshard.formats.shape;

import io.quadshard.v1.Circle;
import io.quadshard.v1.Line;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shape;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.Stream;

/** A shape's parts as lists of coordinates, which GeoJSON and WKT nest in the same way. */
public final class ShapeParts {
  /**
   * The parts of one kind.
   *
   * @param type as GeoJSON names it
   * @param coordinates a {@link Point}, or a list of such values
   * @param radius present for a circle, whose type is Point
   */
  public record Geometry(String type, Object coordinates, OptionalDouble radius) {}

  private ShapeParts() {}

  /** Rings come closed, as both formats need. */
  public static List<Geometry> of(Shape shape) {
    List<Geometry> parts = new ArrayList<>();
    add("Polygon", shape.getPolygonsList().stream().map(ShapeParts::rings).toList(), parts);
    add("LineString", shape.getLinesList().stream().map(Line::getPointsList).toList(), parts);
    add("Point", shape.getPointsList(), parts);
    shape
        .getCirclesList()
        .forEach(
            circle ->
                parts.add(
                    new Geometry(
                        "Point", circle.getCenter(), OptionalDouble.of(circle.getRadius()))));
    return parts;
  }

  public static Geometry multiPolygon(List<Polygon> polygons) {
    return new Geometry(
        "MultiPolygon", polygons.stream().map(ShapeParts::rings).toList(), OptionalDouble.empty());
  }

  private static void add(String type, List<?> alike, List<Geometry> parts) {
    if (!alike.isEmpty()) {
      parts.add(
          alike.size() == 1
              ? new Geometry(type, alike.get(0), OptionalDouble.empty())
              : new Geometry("Multi" + type, alike, OptionalDouble.empty()));
    }
  }

  public static List<List<Point>> rings(Polygon polygon) {
    return polygon.getRingsList().stream()
        .map(Ring::getPointsList)
        .map(ShapeParts::closed)
        .toList();
  }

  /** A closed ring has four points at least, even if it is flat. */
  private static List<Point> closed(List<Point> ring) {
    return ring.size() > 3 && ring.get(0).equals(ring.get(ring.size() - 1))
        ? ring
        : Stream.concat(ring.stream(), Stream.of(ring.get(0))).toList();
  }

  /** The shape with each point's coordinates exchanged. */
  public static Shape swapAxes(Shape shape) {
    Shape.Builder swapped = shape.toBuilder();
    Stream.of(
            swapped.getPolygonsBuilderList().stream()
                .flatMap(polygon -> polygon.getRingsBuilderList().stream())
                .flatMap(ring -> ring.getPointsBuilderList().stream()),
            swapped.getLinesBuilderList().stream()
                .flatMap(line -> line.getPointsBuilderList().stream()),
            swapped.getCirclesBuilderList().stream().map(Circle.Builder::getCenterBuilder),
            swapped.getPointsBuilderList().stream())
        .flatMap(points -> points)
        .forEach(
            point -> {
              double x = point.getX();
              point.setX(point.getY()).setY(x);
            });
    return swapped.build();
  }

  /** Every vertex and centre. */
  public static Stream<Point> points(Shape shape) {
    return Stream.of(
            shape.getPolygonsList().stream()
                .flatMap(polygon -> polygon.getRingsList().stream())
                .flatMap(ring -> ring.getPointsList().stream()),
            shape.getLinesList().stream().flatMap(line -> line.getPointsList().stream()),
            shape.getCirclesList().stream().map(Circle::getCenter),
            shape.getPointsList().stream())
        .flatMap(points -> points);
  }
}

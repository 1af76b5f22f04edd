package io.quadshard.cluster.codec;

import com.google.protobuf.ByteString;
import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.drawing.Jumps;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.region.Shape;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Line;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Shape.Antimeridian;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.locationtech.jts.geom.TopologyException;

/** A decoder that validates a shape's message and converts it to a {@link Shape}. */
public final class ShapeCodec {
  /** A shape of this size is decoded in well under a millisecond. */
  private static final int QUICK_BYTES = 2 << 10;

  private final Space space;
  private final Antimeridian antimeridian;

  private ShapeCodec(Space space, Antimeridian antimeridian) {
    this.space = space;
    this.antimeridian = antimeridian;
  }

  /** Checks a record's shape against the limits on stored shapes too. */
  public static Shape decodeToStore(io.quadshard.v1.Shape shape, Space space) {
    if (vertices(shape) > Limits.SHAPE_VERTICES) {
      throw BadInput.of(
          "shape",
          vertices(shape) + " vertices",
          "the limit is " + Limits.SHAPE_VERTICES + ", so simplify it");
    }
    if (shape.getSerializedSize() > Limits.SHAPE_BYTES) {
      throw BadInput.of(
          "shape",
          shape.getSerializedSize() + " bytes",
          "the limit is " + Limits.SHAPE_BYTES + " bytes, so simplify it");
    }
    return decode("shape", shape, space);
  }

  /** Call it before reading the shape of so much content. */
  public static void announce(int contentBytes, Effort effort) {
    if (contentBytes > QUICK_BYTES) {
      effort.beforeLongStep();
    }
  }

  /** The shape of stored content, which must have one. */
  public static Shape read(ByteString content, Space space) {
    io.quadshard.v1.Shape shape = Content.decode(Content.geometry(content)).getShape();
    ShapeCodec codec = new ShapeCodec(space, shape.getAntimeridian());
    return new Shape(codec.drawing("shape", shape), codec.discs("shape", shape));
  }

  /** The polygons, lines and points of a shape that has been checked. */
  public static Drawing drawing(io.quadshard.v1.Shape shape, Space space) {
    return new ShapeCodec(space, shape.getAntimeridian()).drawing("shape", shape);
  }

  static Shape decode(String field, io.quadshard.v1.Shape shape, Space space) {
    if (shape.getPolygonsCount()
            + shape.getLinesCount()
            + shape.getCirclesCount()
            + shape.getPointsCount()
        == 0) {
      throw BadInput.of(field, "empty", "a shape needs a polygon, a line, a circle or a point");
    }
    if (shape.getAntimeridian() == Antimeridian.UNRECOGNIZED) {
      throw BadInput.of(
          field + ".antimeridian", shape.getAntimeridianValue(), "no such choice exists");
    }
    ShapeCodec codec = new ShapeCodec(space, shape.getAntimeridian());
    Drawing drawing = codec.drawing(field, shape);
    // The limit goes by the size, so that many small shapes cost no more than one large one.
    int crossings =
        Math.min(Limits.SHAPE_CROSSINGS, Limits.SMALL_SHAPE_CROSSINGS + vertices(shape));
    if (drawing.ringsCrossMoreThan(crossings)) {
      throw BadInput.of(
          field,
          "too tangled to repair",
          "its rings may cross "
              + crossings
              + " times, and an edge may pass close to about 2,000 others");
    }
    List<Shape.Disc> discs = codec.discs(field, shape);
    try {
      return new Shape(drawing, discs);
    } catch (TopologyException e) {
      throw BadInput.of(
          field, "too tangled to repair", BadInput.escape(String.valueOf(e.getMessage())));
    }
  }

  /** A circle counts as one. */
  public static int vertices(io.quadshard.v1.Shape shape) {
    return shape.getPolygonsList().stream()
            .flatMap(polygon -> polygon.getRingsList().stream())
            .mapToInt(ring -> ring.getPointsCount())
            .sum()
        + shape.getLinesList().stream().mapToInt(Line::getPointsCount).sum()
        + shape.getCirclesCount()
        + shape.getPointsCount();
  }

  /** West is above east if the box crosses the antimeridian. */
  static Box bounds(Shape shape) {
    List<Cell> cells = shape.bounds();
    return RegionCodec.encode(cells.get(0)).toBuilder()
        .setEast(cells.get(cells.size() - 1).east())
        .build();
  }

  /** The one or two cells of a shape's bounds. */
  public static List<Cell> cells(Box bounds) {
    return Region.box(bounds.getWest(), bounds.getSouth(), bounds.getEast(), bounds.getNorth())
        .cover();
  }

  /** The least cell that holds a shape's bounds. */
  public static Cell envelope(Box bounds) {
    return cells(bounds).stream().reduce(Cell::span).orElseThrow();
  }

  private Drawing drawing(String field, io.quadshard.v1.Shape shape) {
    List<List<double[]>> polygons = new ArrayList<>();
    for (Polygon polygon : shape.getPolygonsList()) {
      String rings = field + ".polygons[" + polygons.size() + "].rings";
      if (polygon.getRingsCount() == 0) {
        throw BadInput.of(rings, "empty", "a polygon needs an outline");
      }
      polygons.add(
          IntStream.range(0, polygon.getRingsCount())
              .mapToObj(i -> path(rings + "[" + i + "]", polygon.getRings(i).getPointsList(), true))
              .toList());
    }
    List<double[]> lines = new ArrayList<>();
    for (Line line : shape.getLinesList()) {
      lines.add(path(field + ".lines[" + lines.size() + "]", line.getPointsList(), false));
    }
    double[] points = coordinates(field, shape.getPointsList(), space);
    for (int at = 0; at < points.length; at += 2) {
      lines.add(Arrays.copyOfRange(points, at, at + 2));
    }
    return new Drawing(space, polygons, lines);
  }

  private double[] path(String field, List<Point> points, boolean isRing) {
    if (points.size() < (isRing ? 3 : 2)) {
      throw BadInput.of(
          field,
          "a list of " + points.size() + " points",
          isRing ? "a ring needs three" : "a line needs two");
    }
    double[] open = coordinates(field, points, space);
    double[] path = isRing ? Drawing.closed(open) : open;
    int jump =
        space == Space.PLANE || antimeridian == Antimeridian.ANTIMERIDIAN_FLAT
            ? -1
            : Jumps.first(path);
    if (jump < 0) {
      return path;
    }
    if (antimeridian != Antimeridian.ANTIMERIDIAN_CROSS) {
      throw BadInput.of(
          field + ".points[" + jump + "]",
          "followed by a jump from longitude " + path[2 * jump] + " to " + path[2 * jump + 2],
          "that is ambiguous, so set antimeridian: cross to go the short way across it, or flat to go the long way");
    }
    double[] unwrapped = isRing ? Jumps.unwrapRing(path) : Jumps.unwrapLine(path);
    if (IntStream.range(0, unwrapped.length / 2)
        .anyMatch(i -> Math.abs(unwrapped[2 * i]) > 360 * (Limits.SHAPE_TURNS + 0.5))) {
      throw BadInput.of(
          field,
          "wound round the globe too often",
          "the limit is " + Limits.SHAPE_TURNS + " turns");
    }
    return unwrapped;
  }

  /** Checks some vertices, and gives them as x0, y0, x1, y1 and so on. */
  static double[] coordinates(String field, List<Point> points, Space space) {
    double[] xy = new double[2 * points.size()];
    double xLimit = space == Space.GEO ? 360 : Limits.PLANE_VERTEX_MAGNITUDE;
    double yLimit = space == Space.GEO ? 90 : Limits.PLANE_VERTEX_MAGNITUDE;
    for (int i = 0; i < points.size(); i++) {
      xy[2 * i] = coordinate(field, i, "x", points.get(i).getX(), xLimit);
      xy[2 * i + 1] = coordinate(field, i, "y", points.get(i).getY(), yLimit);
    }
    return xy;
  }

  private static double coordinate(
      String field, int index, String axis, double value, double limit) {
    if (Double.isNaN(value) || Math.abs(value) > limit + Jumps.ROUNDING_DEGREES) {
      throw BadInput.of(
          field + ".points[" + index + "]." + axis,
          value,
          "it must be from -" + limit + " to " + limit);
    }
    return Math.max(-limit, Math.min(limit, value)) + 0.0;
  }

  private List<Shape.Disc> discs(String field, io.quadshard.v1.Shape shape) {
    if (shape.getCirclesCount() > Limits.SHAPE_CIRCLES) {
      throw BadInput.of(
          field + ".circles",
          "a list of " + shape.getCirclesCount(),
          "the limit is " + Limits.SHAPE_CIRCLES);
    }
    List<Shape.Disc> discs = new ArrayList<>();
    for (Circle circle : shape.getCirclesList()) {
      String name = field + ".circles[" + discs.size() + "]";
      RecordRules.checkCircle(name, circle, space);
      Point center = circle.getCenter();
      double extent =
          Math.max(circle.getRadius(), Math.max(Math.abs(center.getX()), Math.abs(center.getY())));
      if (extent > Limits.PLANE_VERTEX_MAGNITUDE) {
        throw BadInput.of(
            name,
            "too large or too far out",
            "its numbers must be at most " + Limits.PLANE_VERTEX_MAGNITUDE);
      }
      discs.add(new Shape.Disc(center.getX(), center.getY(), circle.getRadius()));
    }
    return discs;
  }
}

package io.quadshard.tests;

import io.quadshard.client.Geometries;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Relation;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Space;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryFactory;
import org.locationtech.jts.operation.overlayng.OverlayNG;
import org.locationtech.jts.operation.overlayng.OverlayNGRobust;
import org.locationtech.jts.operation.relateng.RelateNG;
import org.locationtech.jts.operation.relateng.RelatePredicate;

/**
 * Seeded shapes and regions on a small grid, where edges often touch and coincide, each with plain
 * JTS geometry to judge it by. On the globe the grid lies across the antimeridian at the equator,
 * where it is flat to within the tolerance.
 */
final class Figures {
  static final double TOLERANCE = 0.02;

  private static final int SIDE = 24;

  /** Where on the grid the antimeridian is. */
  private static final double SEAM = 10.5;

  private static final double DEGREES = 1 / 128d;
  private static final GeometryFactory JTS = new GeometryFactory();
  private static final Geometry WORLD = JTS.toGeometry(new Envelope(-500, 500, -500, 500));

  /**
   * A set of points that has all of {@code inner}, and lies in {@code outer}. They are one if it is
   * exact.
   */
  record Figure<T>(T message, Geometry inner, Geometry outer) {
    /** Whether it surely lies so to a region, or else whether it may. */
    boolean lies(Relation relation, Figure<?> region, boolean surely) {
      return switch (relation) {
        case RELATION_WITHIN ->
            covers(surely ? region.inner : region.outer, surely ? outer : inner)
                || (!surely && inner.isEmpty() && outer.intersects(region.outer));
        case RELATION_CONTAINS ->
            surely
                ? !region.inner.isEmpty() && covers(inner, region.outer)
                : covers(outer, region.inner) || region.inner.isEmpty();
        default ->
            RelateNG.relate(
                surely ? inner : outer,
                surely ? region.inner : region.outer,
                RelatePredicate.intersects());
      };
    }

    private static boolean covers(Geometry a, Geometry b) {
      return RelateNG.relate(a, b, RelatePredicate.covers());
    }

    <U> Figure<U> as(U other) {
      return new Figure<>(other, inner, outer);
    }

    Figure<T> blurred() {
      return new Figure<>(message, inner.buffer(-TOLERANCE), outer.buffer(TOLERANCE));
    }
  }

  private final Random random;
  private final boolean geo;

  Figures(Random random, Space space) {
    this.random = random;
    this.geo = space == Space.SPACE_GEO;
  }

  /** The length of a step of the grid, in the collection's unit. */
  double unit() {
    return geo ? 6_371_008.8 * Math.toRadians(DEGREES) : 1;
  }

  Coordinate spot() {
    return new Coordinate(random.nextInt(-SIDE, SIDE + 1), random.nextInt(-SIDE, SIDE + 1));
  }

  Point point(Coordinate at) {
    double x = at.x - SEAM;
    return geo
        ? Records.point((x > 0 ? -180 : 180) + x * DEGREES, at.y * DEGREES)
        : Records.point(at.x, at.y);
  }

  double distance(Figure<?> figure, Coordinate from) {
    return figure.outer.distance(JTS.createPoint(from));
  }

  Figure<Record.Builder> record() {
    if (random.nextInt(3) == 0) {
      Coordinate at = spot();
      return straight(Record.newBuilder().setPoint(point(at)), JTS.createPoint(at));
    }
    Figure<Shape> shape = shape();
    return shape.as(Record.newBuilder().setShape(shape.message));
  }

  /** The cut at the antimeridian rounds, so a mere touch of what crosses it may go either way. */
  private <T> Figure<T> straight(T message, Geometry geometry) {
    Envelope extent = geometry.getEnvelopeInternal();
    Figure<T> exact = new Figure<>(message, geometry, geometry);
    return geo && extent.getMinX() < SEAM && extent.getMaxX() > SEAM ? exact.blurred() : exact;
  }

  private Figure<Shape> shape() {
    Coordinate centre = spot();
    int size = 1 + random.nextInt(random.nextInt(6) == 0 ? 30 : 6);
    Shape.Builder shape = Shape.newBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_CROSS);
    switch (random.nextInt(6)) {
      case 0 -> {
        shape.addCirclesBuilder().setCenter(point(centre)).setRadius(size * unit());
        return round(shape.build(), JTS.createPoint(centre), size);
      }
      case 1 -> {
        Coordinate[] path = {centre, near(centre, size, 1, 1), near(centre, size, -1, 1)};
        shape.addLinesBuilder().addAllPoints(points(path));
        return straight(shape.build(), JTS.createLineString(path));
      }
      case 2 -> {
        Figure<Shape> a = shape();
        Figure<Shape> b = shape();
        return new Figure<>(
            Geometries.union(a.message, b.message), both(a.inner, b.inner), both(a.outer, b.outer));
      }
      default -> {
        return polygon(shape, centre, size);
      }
    }
  }

  /** One corner in each quadrant of its centre, and perhaps a hole there. */
  private Figure<Shape> polygon(Shape.Builder shape, Coordinate centre, int size) {
    boolean holed = random.nextInt(3) == 0;
    int least = holed ? 2 : 0;
    Coordinate[] ring = new Coordinate[5];
    Coordinate[] hole = new Coordinate[5];
    for (int i = 0; i < 4; i++) {
      int east = i == 0 || i == 3 ? 1 : -1;
      int north = i < 2 ? 1 : -1;
      ring[i] =
          near(
              new Coordinate(centre.x + east * least, centre.y + north * least), size, east, north);
      hole[i] = new Coordinate(centre.x + east, centre.y + north);
    }
    ring[4] = ring[0];
    hole[4] = hole[0];
    io.quadshard.v1.Polygon.Builder polygon = shape.addPolygonsBuilder();
    polygon.addRingsBuilder().addAllPoints(points(ring).subList(0, 4 + random.nextInt(2)));
    if (holed) {
      polygon.addRingsBuilder().addAllPoints(points(hole));
    }
    return straight(
        shape.build(),
        holed
            ? JTS.createPolygon(
                JTS.createLinearRing(ring),
                new org.locationtech.jts.geom.LinearRing[] {JTS.createLinearRing(hole)})
            : JTS.createPolygon(ring));
  }

  private Coordinate near(Coordinate centre, int size, int east, int north) {
    return new Coordinate(
        centre.x + east * (1 + random.nextInt(size)),
        centre.y + north * (1 + random.nextInt(size)));
  }

  private List<Point> points(Coordinate[] path) {
    return Stream.of(path).map(this::point).toList();
  }

  private static Geometry both(Geometry a, Geometry b) {
    return JTS.createGeometryCollection(new Geometry[] {a, b});
  }

  private static <T> Figure<T> round(T message, Geometry around, double distance) {
    return new Figure<>(
        message, around.buffer(distance - TOLERANCE, 32), around.buffer(distance + TOLERANCE, 32));
  }

  Figure<Region> region(int depth) {
    Coordinate a = spot();
    Point centre = point(a);
    int size = random.nextInt(1, 30);
    switch (random.nextInt(depth == 0 ? 7 : 10)) {
      case 0 -> {
        return straight(Shapes.point(centre.getX(), centre.getY()), JTS.createPoint(a));
      }
      case 1 -> {
        Coordinate b = new Coordinate(a.x + random.nextInt(size), a.y + random.nextInt(size));
        return straight(
            Shapes.box(centre.getX(), centre.getY(), point(b).getX(), point(b).getY()),
            JTS.toGeometry(new Envelope(a, b)));
      }
      case 2 -> {
        return round(
            Shapes.circle(centre.getX(), centre.getY(), size * unit()), JTS.createPoint(a), size);
      }
      case 3 -> {
        Figure<Shape> shape = shape();
        return shape.as(Shapes.of(shape.message));
      }
      case 4 -> {
        Figure<Shape> shape = shape();
        double distance = size / 4d;
        return new Figure<>(
            Shapes.corridor(shape.message, distance * unit()),
            round(0, shape.inner, distance).inner,
            round(0, shape.outer, distance).outer);
      }
      case 5 -> {
        return sector(a, size);
      }
      case 6 -> {
        Figure<Shape> polygon = polygon(Shape.newBuilder(), a, size);
        io.quadshard.v1.Polygon.Builder drawn = polygon.message.getPolygons(0).toBuilder();
        // A query's polygon crosses the antimeridian by running past it.
        drawn
            .getRingsBuilderList()
            .forEach(
                ring ->
                    ring.getPointsBuilderList()
                        .forEach(p -> p.setX(geo && p.getX() < 0 ? p.getX() + 360 : p.getX())));
        return polygon.as(Region.newBuilder().setPolygon(drawn).build());
      }
      case 7 -> {
        Figure<Region> inner = region(depth - 1).blurred();
        return new Figure<>(
            Shapes.outside(inner.message),
            overlay(WORLD, inner.outer, OverlayNG.DIFFERENCE),
            overlay(WORLD.buffer(1), inner.inner, OverlayNG.DIFFERENCE));
      }
      default -> {
        Figure<Region> first = region(depth - 1).blurred();
        Figure<Region> second = region(depth - 1).blurred();
        boolean any = random.nextBoolean();
        int operation = any ? OverlayNG.UNION : OverlayNG.INTERSECTION;
        return new Figure<>(
            any
                ? Shapes.anyOf(first.message, second.message)
                : Shapes.allOf(first.message, second.message),
            overlay(first.inner, second.inner, operation),
            overlay(first.outer, second.outer, operation));
      }
    }
  }

  private Figure<Region> sector(Coordinate centre, int radius) {
    int from = 15 * random.nextInt(-24, 1);
    int sweep = 15 * random.nextInt(1, 24);
    Coordinate[] ring = new Coordinate[sweep + 3];
    Arrays.setAll(
        ring,
        i ->
            i == 0 || i == sweep + 2
                ? centre
                : new Coordinate(
                    centre.x + radius * Math.sin(Math.toRadians(from + i - 1)),
                    centre.y + radius * Math.cos(Math.toRadians(from + i - 1))));
    return straight(
            Shapes.sector(
                point(centre).getX(), point(centre).getY(), radius * unit(), from, from + sweep),
            JTS.createPolygon(ring))
        .blurred();
  }

  private static Geometry overlay(Geometry a, Geometry b, int operation) {
    return OverlayNGRobust.overlay(a, b, operation).buffer(0);
  }
}

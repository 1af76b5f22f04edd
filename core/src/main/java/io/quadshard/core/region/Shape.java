package io.quadshard.core.region;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.locationtech.jts.algorithm.InteriorPoint;
import org.locationtech.jts.algorithm.locate.IndexedPointInAreaLocator;
import org.locationtech.jts.algorithm.locate.PointOnGeometryLocator;
import org.locationtech.jts.algorithm.locate.SimplePointInAreaLocator;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.Location;
import org.locationtech.jts.geom.prep.PreparedGeometry;
import org.locationtech.jts.geom.prep.PreparedGeometryFactory;

/**
 * A union of polygons, lines, points and circles, prepared for many tests. It is what a record may
 * be, and a region too. Safe for any thread.
 *
 * <p>The parts with straight edges are JTS geometries. JTS knows no sphere, so circles stay as they
 * are, and distances are measured over an {@link EdgeIndex}.
 */
public final class Shape implements Region {
  /** A smaller area is scanned faster than an index of it is searched. */
  private static final int FEW_VERTICES = 32;

  /** A circle of a shape. */
  public record Disc(double x, double y, double radius) {}

  private final Space space;

  /** Its area, its lines and its points, less those that it lacks. */
  private final List<PreparedGeometry> geometries;

  private final @Nullable PointOnGeometryLocator area;
  private final EdgeIndex edges;
  private final List<Circle> circles;
  private final Cell envelope;
  private final int complexity;

  /** It must have some part. Making a large one takes long. */
  public Shape(Drawing drawing, List<Disc> discs) {
    List<Geometry> parts = drawing.toGeometries();
    this.space = drawing.space();
    this.geometries = parts.stream().map(PreparedGeometryFactory::prepare).toList();
    this.area = parts.isEmpty() || parts.get(0).getDimension() < 2 ? null : locator(parts.get(0));
    this.edges = new EdgeIndex(parts);
    this.circles =
        discs.stream()
            .map(disc -> new Circle(space.distanceFrom(disc.x, disc.y), disc.radius))
            .toList();
    this.envelope = partEnvelopes().reduce(Cell::span).orElseThrow();
    this.complexity = discs.size() + parts.stream().mapToInt(Geometry::getNumPoints).sum();
  }

  public static Shape circle(Space space, double x, double y, double radius) {
    return new Shape(new Drawing(space, List.of(), List.of()), List.of(new Disc(x, y, radius)));
  }

  private static PointOnGeometryLocator locator(Geometry area) {
    PointOnGeometryLocator locator =
        area.getNumPoints() <= FEW_VERTICES
            ? new SimplePointInAreaLocator(area)
            : new IndexedPointInAreaLocator(area);
    locator.locate(area.getCoordinate()); // Builds its index now, and not in some query's way.
    return locator;
  }

  private Stream<Geometry> parts() {
    return geometries.stream().flatMap(geometry -> Drawing.parts(geometry.getGeometry()).stream());
  }

  private Stream<Cell> partEnvelopes() {
    return Stream.concat(
        parts()
            .map(Geometry::getEnvelopeInternal)
            .map(box -> new Cell(box.getMinX(), box.getMinY(), box.getMaxX(), box.getMaxY())),
        circles.stream().flatMap(circle -> circle.cover().stream()).map(space.bounds()::clamp));
  }

  Space space() {
    return space;
  }

  List<PreparedGeometry> geometries() {
    return geometries;
  }

  List<Circle> circles() {
    return circles;
  }

  /** Whether JTS can tell in good time what it covers. It takes a pass over its lines. */
  boolean isPlainEnoughToCover() {
    return circles.isEmpty()
        && geometries.stream()
            .map(PreparedGeometry::getGeometry)
            .noneMatch(
                part -> part.getDimension() == 1 && Drawing.crossesMoreThan(part, complexity));
  }

  /** The least cell that holds it. */
  public Cell envelope() {
    return envelope;
  }

  /**
   * The narrowest box that holds it: one cell, or on the globe a western and an eastern one that
   * meet at the antimeridian.
   */
  public List<Cell> bounds() {
    List<Cell> bounds = List.of(envelope);
    if (space == Space.GEO) {
      double widestGap = 360 - (envelope.east() - envelope.west());
      double reached = envelope.west();
      for (Cell part : partEnvelopes().sorted(Comparator.comparingDouble(Cell::west)).toList()) {
        if (part.west() - reached > widestGap) {
          widestGap = part.west() - reached;
          bounds =
              List.of(
                  new Cell(part.west(), envelope.south(), 180, envelope.north()),
                  new Cell(-180, envelope.south(), reached, envelope.north()));
        }
        reached = Math.max(reached, part.east());
      }
    }
    return bounds;
  }

  /**
   * A point of it, with an empty id: one inside its largest polygon, or else of some other part.
   */
  public Key anchor() {
    if (area == null && !circles.isEmpty()) {
      DistanceFunction first = circles.get(0).distance();
      return Key.of(first.originX(), first.originY(), "");
    }
    Geometry largest =
        parts()
            .max(
                Comparator.comparingDouble(Geometry::getArea)
                    .thenComparingDouble(Geometry::getLength))
            .orElseThrow();
    Coordinate inside = InteriorPoint.getInteriorPoint(largest);
    // In a sliver, rounding can put that point outside.
    Coordinate point = contains(inside.x, inside.y) ? inside : largest.getCoordinate();
    return Key.of(point.x, point.y, "");
  }

  /** Whether a test holds at any vertex, or at any circle's centre. */
  boolean anyVertex(BiPredicate<Double, Double> test) {
    return circles.stream()
            .anyMatch(circle -> test.test(circle.distance().originX(), circle.distance().originY()))
        || geometries.stream()
            .flatMap(geometry -> Arrays.stream(geometry.getGeometry().getCoordinates()))
            .anyMatch(point -> test.test(point.x, point.y));
  }

  @Override
  public boolean contains(double x, double y) {
    if (!envelope.contains(x, y)) {
      return false;
    }
    for (Circle circle : circles) {
      if (circle.contains(x, y)) {
        return true;
      }
    }
    return areaContains(x, y)
        || (geometries.size() > (area == null ? 0 : 1) && edges.touches(new Cell(x, y, x, y)));
  }

  private boolean areaContains(double x, double y) {
    return area != null && area.locate(new Coordinate(x, y)) != Location.EXTERIOR;
  }

  /** It is across only if its boundary touches the cell, but for rounding at a circle. */
  @Override
  public Region narrow(Cell cell) {
    if (!envelope.intersects(cell)) {
      return Constant.NONE;
    }
    Cell clipped = envelope.clamp(cell);
    boolean across = edges.touches(clipped);
    if (!across && areaContains(clipped.west(), clipped.south())) {
      return Constant.ALL;
    }
    for (Circle circle : circles) {
      Region part = circle.narrow(cell);
      if (part.isEverywhere()) {
        return part;
      }
      across |= !part.isNowhere();
    }
    return across ? this : Constant.NONE;
  }

  /** The distance to its nearest point. If that is over {@code limit}, it may return any more. */
  public double distance(DistanceFunction from, double limit, Effort effort) {
    if (contains(from.originX(), from.originY())) {
      return 0;
    }
    double least = edges.distance(from, limit, effort);
    for (Circle circle : circles) {
      DistanceFunction centre = circle.distance();
      least =
          Math.min(
              least,
              Math.max(0, from.distanceTo(centre.originX(), centre.originY()) - circle.radius()));
    }
    return least;
  }

  /** Whether some point of a region is within a distance of it, as {@link CommonPoint} decides. */
  public boolean isNear(Region region, double distance) {
    Region near = Region.corridor(this, distance);
    return near.cover().stream()
        .anyMatch(
            cell ->
                new CommonPoint(false, Effort.UNMETERED).exists(near, region, cell).orElse(false));
  }

  @Override
  public List<Cell> cover() {
    return List.of(envelope);
  }

  @Override
  public int complexity() {
    return complexity;
  }
}

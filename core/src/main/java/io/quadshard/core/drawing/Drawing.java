package io.quadshard.core.drawing;

import io.quadshard.core.geometry.Space;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.CoordinateArrays;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryCollection;
import org.locationtech.jts.geom.GeometryFactory;
import org.locationtech.jts.geom.LinearRing;
import org.locationtech.jts.geom.util.AffineTransformation;
import org.locationtech.jts.geom.util.GeometryFixer;
import org.locationtech.jts.operation.overlayng.OverlayNG;
import org.locationtech.jts.operation.overlayng.OverlayNGRobust;

/**
 * The straight-edged parts of a shape, as they were drawn. A path is x0, y0, x1, y1 and so on. On
 * the globe, what is drawn past 180 degrees east or west wraps round.
 *
 * @param polygons each an outline and then its holes; either winding, and every ring closed
 * @param lines a path of one point is that point
 */
public record Drawing(Space space, List<List<double[]>> polygons, List<double[]> lines) {
  public static final GeometryFactory FACTORY = new GeometryFactory();

  /** A ring that ends with its first point. */
  public static double[] closed(double[] ring) {
    int last = ring.length - 2;
    if (ring[0] == ring[last] && ring[1] == ring[last + 1]) {
      return ring;
    }
    double[] closed = Arrays.copyOf(ring, ring.length + 2);
    System.arraycopy(ring, 0, closed, ring.length, 2);
    return closed;
  }

  /**
   * Whether its rings, as they lie on the map, cross more often than this. A repair pays for each
   * crossing.
   */
  public boolean ringsCrossMoreThan(int times) {
    return CrossingCounter.exceeds(
        polygons.stream().flatMap(List::stream).flatMap(ring -> onMap(ring).stream()).toList(),
        times);
  }

  /** The same for a geometry's own lines, for which a test of what covers what pays. */
  public static boolean crossesMoreThan(Geometry lines, int times) {
    return CrossingCounter.exceeds(
        parts(lines).stream().map(Geometry::getCoordinates).toList(), times);
  }

  /**
   * The same points as valid geometries within the space's bounds: its area, its lines and its
   * points, in that order, less those that are empty. A polygon with no area is taken as a line.
   */
  public List<Geometry> toGeometries() {
    List<Geometry> parts = new ArrayList<>();
    for (List<double[]> rings : polygons) {
      Geometry area = area(rings);
      parts.addAll(area.isEmpty() ? paths(rings.get(0)) : parts(area));
    }
    lines.forEach(line -> parts.addAll(paths(line)));
    List<Geometry> geometries = new ArrayList<>();
    for (int dimension = 2; dimension >= 0; dimension--) {
      int wanted = dimension;
      List<Geometry> alike = parts.stream().filter(part -> part.getDimension() == wanted).toList();
      if (!alike.isEmpty()) {
        geometries.add(dimension == 2 ? union(alike) : FACTORY.buildGeometry(alike));
      }
    }
    return geometries;
  }

  /** Rings are wrapped one by one, as a hole may have been drawn a turn away from its outline. */
  private Geometry area(List<double[]> rings) {
    List<Coordinate[]> drawn = rings.stream().map(this::coordinates).toList();
    if (drawn.stream().allMatch(ring -> ring.length >= 4)) {
      LinearRing[] all = drawn.stream().map(FACTORY::createLinearRing).toArray(LinearRing[]::new);
      Geometry whole = FACTORY.createPolygon(all[0], Arrays.copyOfRange(all, 1, all.length));
      if (whole.isValid()) {
        return union(wrapped(whole));
      }
    }
    Geometry outline = inside(drawn.subList(0, 1));
    Geometry holes = inside(drawn.subList(1, drawn.size()));
    return holes.isEmpty() || outline.isEmpty()
        ? outline
        : OverlayNGRobust.overlay(outline, holes, OverlayNG.DIFFERENCE);
  }

  private Geometry inside(List<Coordinate[]> rings) {
    return union(
        rings.stream()
            .filter(ring -> ring.length >= 4)
            .flatMap(ring -> wrapped(GeometryFixer.fix(FACTORY.createPolygon(ring))).stream())
            .toList());
  }

  private static Geometry union(List<Geometry> parts) {
    List<Geometry> areas = parts.stream().filter(part -> part.getDimension() == 2).toList();
    Geometry together = FACTORY.buildGeometry(areas);
    return areas.size() < 2 || together.isValid() ? together : OverlayNGRobust.union(areas);
  }

  private List<Geometry> paths(double[] xy) {
    return onMap(xy).stream()
        .<Geometry>map(
            points ->
                points.length == 1
                    ? FACTORY.createPoint(points[0])
                    : FACTORY.createLineString(points))
        .toList();
  }

  /**
   * A path's pieces, cut at the antimeridian and each moved onto the map. An overlay would do that
   * too, but would first find every place where the path crosses itself.
   */
  private List<Coordinate[]> onMap(double[] xy) {
    Coordinate[] path = coordinates(xy);
    if (space == Space.PLANE || Arrays.stream(path).allMatch(point -> Math.abs(point.x) <= 180)) {
      return List.<Coordinate[]>of(path);
    }
    List<Coordinate[]> pieces = new ArrayList<>();
    List<Coordinate> piece = new ArrayList<>();
    double middle = 360.0 * Math.round(path[0].x / 360);
    for (int i = 0; i < path.length; i++) {
      Coordinate to = path[i];
      while (i > 0 && Math.abs(to.x - middle) > 180) {
        Coordinate from = path[i - 1];
        double side = Math.copySign(180, to.x - middle);
        double y = from.y + (to.y - from.y) * ((middle + side - from.x) / (to.x - from.x));
        piece.add(new Coordinate(side, y));
        pieces.add(CoordinateArrays.removeRepeatedPoints(piece.toArray(Coordinate[]::new)));
        piece = new ArrayList<>(List.of(new Coordinate(-side, y)));
        middle += 2 * side;
      }
      piece.add(new Coordinate(to.x - middle, to.y));
    }
    pieces.add(CoordinateArrays.removeRepeatedPoints(piece.toArray(Coordinate[]::new)));
    return pieces;
  }

  private Coordinate[] coordinates(double[] xy) {
    Coordinate[] points = new Coordinate[xy.length / 2];
    Arrays.setAll(points, i -> new Coordinate(snapped(xy[2 * i], 180), snapped(xy[2 * i + 1], 90)));
    return CoordinateArrays.removeRepeatedPoints(points);
  }

  private double snapped(double degrees, double limit) {
    double over = Math.abs(degrees) - limit;
    return space == Space.GEO && over > 0 && over <= Jumps.ROUNDING_DEGREES
        ? Math.copySign(limit, degrees)
        : degrees + 0.0;
  }

  /** An area's parts, cut at the antimeridian and each moved onto the map. */
  private List<Geometry> wrapped(Geometry geometry) {
    Envelope extent = geometry.getEnvelopeInternal();
    if (space == Space.PLANE
        || geometry.isEmpty()
        || (extent.getMinX() >= -180 && extent.getMaxX() <= 180)) {
      return parts(geometry);
    }
    List<Geometry> parts = new ArrayList<>();
    for (long turn = Math.round(extent.getMinX() / 360);
        360 * turn - 180 <= extent.getMaxX();
        turn++) {
      Geometry map =
          FACTORY.toGeometry(new Envelope(360.0 * turn - 180, 360.0 * turn + 180, -91, 91));
      Geometry piece =
          AffineTransformation.translationInstance(-360.0 * turn, 0)
              .transform(OverlayNGRobust.overlay(geometry, map, OverlayNG.INTERSECTION));
      parts(piece).stream()
          .filter(part -> part.getDimension() == geometry.getDimension())
          // The move rounds, which can make a sliver cross itself.
          .forEach(part -> parts.addAll(parts(part.isValid() ? part : GeometryFixer.fix(part))));
    }
    return parts;
  }

  /** Single polygons, lines and points, none of them empty. */
  public static List<Geometry> parts(Geometry geometry) {
    if (!(geometry instanceof GeometryCollection)) {
      return geometry.isEmpty() ? List.of() : List.of(geometry);
    }
    return IntStream.range(0, geometry.getNumGeometries())
        .mapToObj(geometry::getGeometryN)
        .flatMap(part -> parts(part).stream())
        .toList();
  }
}

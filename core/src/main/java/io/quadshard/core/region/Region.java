package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import java.util.ArrayList;
import java.util.List;

/** A set of points. */
public sealed interface Region
    permits Constant, Box, Circle, Ring, Shifted, Junction, Complement, Polygon, Shape, Corridor {

  boolean contains(double x, double y);

  /**
   * Says whether a cell is inside this region ({@link #everywhere}), outside it ({@link #nowhere})
   * or across it. Across, the answer is a region that agrees with this one within the cell, less
   * the shapes and edges that do not reach it, so a walk gets cheaper as it descends. In doubt the
   * answer is across.
   */
  Region narrow(Cell cell);

  /** Cells that between them hold all of this region, and perhaps much more. */
  default List<Cell> cover() {
    return isNowhere() ? List.of() : List.of(Space.PLANE.bounds());
  }

  /**
   * The number of its edges and other shapes. A test of a point or a cell looks at each at most
   * once.
   */
  default int complexity() {
    return 1;
  }

  default boolean isEverywhere() {
    return this == Constant.ALL;
  }

  default boolean isNowhere() {
    return this == Constant.NONE;
  }

  static Region everywhere() {
    return Constant.ALL;
  }

  static Region nowhere() {
    return Constant.NONE;
  }

  /** A closed box. If west is greater than east, it crosses the antimeridian. */
  static Region box(double west, double south, double east, double north) {
    if (west <= east) {
      return new Box(new Cell(west, south, east, north));
    }
    return anyOf(
        List.of(
            new Box(new Cell(west, south, 180, north)),
            new Box(new Cell(-180, south, east, north))));
  }

  /** The strips, and the points that only touch them. */
  static Region covering(Strips strips) {
    return anyOf(strips.cells().stream().<Region>map(Box::new).toList());
  }

  static Region circle(Space space, double x, double y, double radius) {
    return new Circle(space.distanceFrom(x, y), radius);
  }

  /**
   * An outline less its holes, boundaries included. A ring is x0, y0, x1, y1 and so on, closed or
   * not. On the globe, what is drawn past 180 degrees east or west wraps round.
   *
   * @throws IllegalArgumentException if a ring does not {@linkplain #enclosesArea enclose an area}
   */
  static Region polygon(Space space, List<double[]> rings) {
    Ring outline = Ring.closed(rings.get(0));
    List<Region> parts = new ArrayList<>(List.of(outline));
    for (double[] hole : rings.subList(1, rings.size())) {
      parts.add(outside(Ring.open(hole)));
    }
    Region polygon = allOf(parts);
    List<Region> copies = new ArrayList<>(List.of(polygon));
    if (space == Space.GEO && outline.envelope().east() > 180) {
      copies.add(new Shifted(polygon, 360));
    }
    if (space == Space.GEO && outline.envelope().west() < -180) {
      copies.add(new Shifted(polygon, -360));
    }
    return new Polygon(anyOf(copies), space, rings);
  }

  /** The points within a distance of a shape. */
  static Region corridor(Shape shape, double distance) {
    return distance == 0 ? shape : new Corridor(shape, distance);
  }

  /** The part of a circle from one bearing clockwise to another, in degrees from north. */
  static Region sector(Space space, double x, double y, double radius, double from, double to) {
    return Sectors.of(space, x, y, radius, from, to);
  }

  /** Whether a ring has three points that are not on one line. */
  static boolean enclosesArea(double[] ring) {
    return Ring.enclosesArea(ring);
  }

  static Region anyOf(List<Region> regions) {
    return Junction.of(true, regions);
  }

  static Region allOf(List<Region> regions) {
    return Junction.of(false, regions);
  }

  static Region outside(Region region) {
    return region instanceof Constant ? Constant.of(region.isNowhere()) : new Complement(region);
  }
}

package io.quadshard.cluster.codec;

import io.grpc.StatusRuntimeException;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Regions;
import io.quadshard.v1.Ring;
import java.util.ArrayList;
import java.util.List;

/** A decoder that validates a region message and converts it to a {@link Region}. */
public final class RegionCodec {
  private final Space space;
  private int shapes;
  private int vertices;

  private RegionCodec(Space space) {
    this.space = space;
  }

  /**
   * An absent region is everywhere.
   *
   * @throws StatusRuntimeException if the region is malformed or over a limit
   */
  public static Region decode(boolean present, io.quadshard.v1.Region region, Space space) {
    return present ? new RegionCodec(space).region("region", region, 1) : Region.everywhere();
  }

  public static Box encode(Cell cell) {
    return Box.newBuilder()
        .setWest(cell.west())
        .setSouth(cell.south())
        .setEast(cell.east())
        .setNorth(cell.north())
        .build();
  }

  private Region region(String field, io.quadshard.v1.Region region, int depth) {
    if (depth > Limits.REGION_DEPTH) {
      throw BadInput.of(
          "region", "nested too deeply", "the limit is " + Limits.REGION_DEPTH + " levels");
    }
    if (++shapes > Limits.REGION_SHAPES) {
      throw BadInput.of(
          "region", "made of too many shapes", "the limit is " + Limits.REGION_SHAPES);
    }
    return switch (region.getShapeCase()) {
      case BOX -> box(field + ".box", region.getBox());
      case CIRCLE -> circle(field + ".circle", region.getCircle());
      case POLYGON -> polygon(field + ".polygon.rings", region.getPolygon());
      case ANY_OF -> Region.anyOf(parts(field + ".any_of.regions", region.getAnyOf(), depth));
      case ALL_OF -> Region.allOf(parts(field + ".all_of.regions", region.getAllOf(), depth));
      case OUTSIDE -> Region.outside(region(field + ".outside", region.getOutside(), depth + 1));
      case SHAPE_NOT_SET -> throw BadInput.of(field, "empty", "a region needs a shape");
    };
  }

  private List<Region> parts(String field, Regions list, int depth) {
    List<Region> parts = new ArrayList<>();
    for (int i = 0; i < list.getRegionsCount(); i++) {
      parts.add(region(field + "[" + i + "]", list.getRegions(i), depth + 1));
    }
    return parts;
  }

  private Region box(String field, Box box) {
    RecordRules.checkX(field, ".west", side(box.getWest()), space);
    RecordRules.checkY(field, ".south", side(box.getSouth()), space);
    RecordRules.checkX(field, ".east", side(box.getEast()), space);
    RecordRules.checkY(field, ".north", side(box.getNorth()), space);
    if (box.getSouth() > box.getNorth()) {
      throw BadInput.of(
          field + ".south", box.getSouth(), "it must not be above north, " + box.getNorth());
    }
    if (space == Space.PLANE && box.getWest() > box.getEast()) {
      throw BadInput.of(
          field + ".west",
          box.getWest(),
          "in the plane it must not be above east, " + box.getEast());
    }
    return Region.box(box.getWest(), box.getSouth(), box.getEast(), box.getNorth());
  }

  /** The value to check for a box's side, which in the plane may be infinite. */
  private double side(double value) {
    return space == Space.PLANE && Double.isInfinite(value) ? 0 : value;
  }

  private Region circle(String field, Circle circle) {
    RecordRules.checkPoint(field + ".center", circle.hasCenter(), circle.getCenter(), space);
    if (!Double.isFinite(circle.getRadius()) || circle.getRadius() < 0) {
      throw BadInput.of(
          field + ".radius", circle.getRadius(), "it must be finite and not negative");
    }
    return Region.circle(
        space, circle.getCenter().getX(), circle.getCenter().getY(), circle.getRadius());
  }

  private Region polygon(String field, Polygon polygon) {
    if (polygon.getRingsCount() == 0) {
      throw BadInput.of(field, "empty", "a polygon needs an outline");
    }
    List<double[]> rings = new ArrayList<>();
    for (int i = 0; i < polygon.getRingsCount(); i++) {
      rings.add(ring(field + "[" + i + "]", polygon.getRings(i)));
    }
    return Region.polygon(space, rings);
  }

  private double[] ring(String field, Ring ring) {
    vertices += ring.getPointsCount();
    if (vertices > Limits.REGION_VERTICES) {
      throw BadInput.of(
          "region",
          "at least " + vertices + " polygon vertices",
          "the limit is " + Limits.REGION_VERTICES);
    }
    double[] xy = new double[2 * ring.getPointsCount()];
    for (int i = 0; i < ring.getPointsCount(); i++) {
      xy[2 * i] = vertex(field, i, "x", ring.getPoints(i).getX(), 360);
      xy[2 * i + 1] = vertex(field, i, "y", ring.getPoints(i).getY(), 90);
    }
    if (!Region.enclosesArea(xy)) {
      throw BadInput.of(
          field,
          "degenerate, with " + ring.getPointsCount() + " points",
          "a ring needs three points that are not on one line");
    }
    return xy;
  }

  private double vertex(String field, int index, String axis, double value, double geoLimit) {
    double limit = space == Space.GEO ? geoLimit : Limits.PLANE_VERTEX_MAGNITUDE;
    if (Double.isNaN(value) || Math.abs(value) > limit) {
      throw BadInput.of(
          field + ".points[" + index + "]." + axis,
          value,
          "it must be from -" + limit + " to " + limit);
    }
    return value + 0.0;
  }
}

package io.quadshard.cluster.codec;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.region.Relation;
import io.quadshard.core.region.Shape;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Corridor;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.RecordName;
import io.quadshard.v1.Regions;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Sector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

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
   * @throws StatusRuntimeException if the region is malformed or over a limit, or still names a
   *     stored shape
   */
  public static Region decode(boolean present, io.quadshard.v1.Region region, Space space) {
    return present ? new RegionCodec(space).region("region", region, 1) : Region.everywhere();
  }

  public static Relation relation(String field, int number) {
    return switch (number) {
      case io.quadshard.v1.Relation.RELATION_UNSPECIFIED_VALUE,
          io.quadshard.v1.Relation.RELATION_MEETS_VALUE ->
          Relation.MEETS;
      case io.quadshard.v1.Relation.RELATION_WITHIN_VALUE -> Relation.WITHIN;
      case io.quadshard.v1.Relation.RELATION_CONTAINS_VALUE -> Relation.CONTAINS;
      default -> throw BadInput.of(field, number, "no such relation exists");
    };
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
    if (depth > 1 && region.getRelationValue() != 0) {
      throw BadInput.of(field + ".relation", "set", "only the outermost region has a relation");
    }
    return switch (region.getShapeCase()) {
      case BOX -> box(field + ".box", region.getBox());
      case CIRCLE -> circle(field + ".circle", region.getCircle());
      case POLYGON -> polygon(field + ".polygon.rings", region.getPolygon());
      case ANY_OF -> Region.anyOf(parts(field + ".any_of.regions", region.getAnyOf(), depth));
      case ALL_OF -> Region.allOf(parts(field + ".all_of.regions", region.getAllOf(), depth));
      case OUTSIDE -> Region.outside(region(field + ".outside", region.getOutside(), depth + 1));
      case GEOMETRY -> shape(field + ".geometry", region.getGeometry());
      case STORED -> throw notFound(field + ".stored", region.getStored());
      case CORRIDOR -> corridor(field + ".corridor", region.getCorridor());
      case SECTOR -> sector(field + ".sector", region.getSector());
      case GEOHASH ->
          mapCell(
              field + ".geohash", () -> MapCells.geohash(field + ".geohash", region.getGeohash()));
      case TILE -> mapCell(field + ".tile", () -> MapCells.tile(field + ".tile", region.getTile()));
      case SHAPE_NOT_SET -> throw BadInput.of(field, "empty", "a region needs a shape");
    };
  }

  /** The router puts each stored shape that it finds in place of its name. */
  private static StatusRuntimeException notFound(String field, RecordName name) {
    return Status.NOT_FOUND
        .withDescription(
            field
                + " names the record "
                + BadInput.quote(name.getId())
                + (name.getCollection().isEmpty()
                    ? ""
                    : " of " + BadInput.quote(name.getCollection()))
                + ", which does not exist")
        .asRuntimeException();
  }

  private Shape shape(String field, io.quadshard.v1.Shape shape) {
    countVertices(ShapeCodec.vertices(shape));
    return ShapeCodec.decode(field, shape, space);
  }

  private Region corridor(String field, Corridor corridor) {
    double distance = RecordRules.checkDistance(field + ".distance", corridor.getDistance());
    if (corridor.hasStored()) {
      throw notFound(field + ".stored", corridor.getStored());
    }
    return Region.corridor(shape(field + ".shape", corridor.getShape()), distance);
  }

  private Region sector(String field, Sector sector) {
    Circle circle = sector.getCircle();
    RecordRules.checkCircle(field + ".circle", circle, space);
    Point center = circle.getCenter();
    if (Math.abs(center.getX()) + Math.abs(center.getY()) + circle.getRadius()
        > Limits.PLANE_VERTEX_MAGNITUDE) {
      throw BadInput.of(
          field + ".circle",
          "too large or too far out",
          "it must stay within " + Limits.PLANE_VERTEX_MAGNITUDE);
    }
    double from = bearing(field + ".from_bearing", sector.getFromBearing());
    double to = bearing(field + ".to_bearing", sector.getToBearing());
    if (from == to) {
      throw BadInput.of(
          field + ".to_bearing",
          to,
          "it must differ from from_bearing; 0 to 360 is the whole circle");
    }
    return Region.sector(space, center.getX(), center.getY(), circle.getRadius(), from, to);
  }

  private static double bearing(String field, double degrees) {
    if (Double.isNaN(degrees) || Math.abs(degrees) > 360) {
      throw BadInput.of(field, degrees, "a bearing is in degrees, from -360 to 360");
    }
    return degrees;
  }

  private Region mapCell(String field, Supplier<Cell> decode) {
    if (space != Space.GEO) {
      throw BadInput.of(
          field, "set", "it is a part of the globe, and this collection is in the plane");
    }
    Cell cell = decode.get();
    return Region.box(cell.west(), cell.south(), cell.east(), cell.north());
  }

  private List<Region> parts(String field, Regions list, int depth) {
    List<Region> parts = new ArrayList<>();
    for (int i = 0; i < list.getRegionsCount(); i++) {
      parts.add(region(field + "[" + i + "]", list.getRegions(i), depth + 1));
    }
    return parts;
  }

  private Region box(String field, Box given) {
    Box box = space == Space.GEO ? wrapped(given) : given;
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

  /**
   * A web map's view runs past 180 degrees once it is panned or zoomed out. Sides that are far
   * beyond stay, and are refused, as they are likely in other units.
   */
  private static Box wrapped(Box box) {
    double west = box.getWest();
    double east = box.getEast();
    double farthest = Math.max(Math.abs(west), Math.abs(east));
    if (!(farthest > 180 && farthest <= Limits.WRAPPED_BOX_DEGREES)) {
      return box;
    }
    boolean spansAll = east - west >= 360;
    return box.toBuilder()
        .setWest(spansAll ? -180 : Math.IEEEremainder(west, 360))
        .setEast(spansAll ? 180 : Math.IEEEremainder(east, 360))
        .build();
  }

  /** The value to check for a box's side, which in the plane may be infinite. */
  private double side(double value) {
    return space == Space.PLANE && Double.isInfinite(value) ? 0 : value;
  }

  private Region circle(String field, Circle circle) {
    RecordRules.checkCircle(field, circle, space);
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

  private void countVertices(int more) {
    vertices += more;
    if (vertices > Limits.REGION_VERTICES) {
      throw BadInput.of(
          "region",
          "at least " + vertices + " polygon vertices",
          "the limit is " + Limits.REGION_VERTICES);
    }
  }

  private double[] ring(String field, Ring ring) {
    countVertices(ring.getPointsCount());
    double[] xy = ShapeCodec.coordinates(field, ring.getPointsList(), space);
    if (!Region.enclosesArea(xy)) {
      throw BadInput.of(
          field,
          "degenerate, with " + ring.getPointsCount() + " points",
          "a ring needs three points that are not on one line");
    }
    return xy;
  }
}

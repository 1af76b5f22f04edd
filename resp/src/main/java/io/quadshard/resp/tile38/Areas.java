package io.quadshard.resp.tile38;

import io.quadshard.cluster.codec.MapCells;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.formats.shape.Arcs;
import io.quadshard.formats.text.Decimals;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Corridor;
import io.quadshard.v1.Point;
import io.quadshard.v1.RecordName;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import io.quadshard.v1.Sector;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Tile;
import java.util.Optional;

/** The areas of searches, as the store's regions. */
final class Areas {
  static final Condition IS_STRING =
      Condition.newBuilder()
          .setField(Fields.STRING)
          .setOperator(Condition.Operator.OPERATOR_EXISTS)
          .build();
  static final Condition IS_SPATIAL = Condition.newBuilder().addNoneOf(IS_STRING).build();

  private static final Box WORLD =
      Box.newBuilder().setWest(-180).setSouth(-90).setEast(180).setNorth(90).build();

  private Areas() {}

  /** Reads what follows the word for an area that is no rectangle. */
  static Region read(String type, Arguments args) {
    Region.Builder region = Region.newBuilder();
    return (switch (type) {
          case "POINT" -> region.setBox(at(Tile38Words.position(args)));
          case "CIRCLE" -> region.setCircle(circle(args));
          case "SECTOR" -> region.setSector(sector(args));
          case "GET" ->
              region.setStored(
                  RecordName.newBuilder().setCollection(Tile38Words.name(args)).setId(args.id()));
          case "OBJECT" -> {
            io.quadshard.v1.Record object = Tile38Words.geoJson(args.text()).build();
            yield object.hasShape()
                ? region.setGeometry(object.getShape())
                : region.setBox(at(object.getPoint()));
          }
          default -> throw Tile38Words.invalid(args);
        })
        .build();
  }

  private static Box at(Point point) {
    return Box.newBuilder()
        .setWest(point.getX())
        .setEast(point.getX())
        .setSouth(point.getY())
        .setNorth(point.getY())
        .build();
  }

  private static Circle circle(Arguments args) {
    return Circle.newBuilder()
        .setCenter(Tile38Words.position(args))
        .setRadius(Tile38Words.metres(args))
        .build();
  }

  private static Sector sector(Arguments args) {
    Sector sector =
        Sector.newBuilder()
            .setCircle(circle(args))
            .setFromBearing(Tile38Words.number(args))
            .setToBearing(Tile38Words.number(args))
            .build();
    if (sector.getFromBearing() == sector.getToBearing()) {
      throw new CommandError(
          "equal bearings ("
              + Decimals.format(sector.getFromBearing())
              + " == "
              + Decimals.format(sector.getToBearing())
              + "), use CIRCLE instead");
    }
    return sector;
  }

  /** Reads what follows the word for a rectangle; empty if it is for another area. */
  static Optional<Box> readRectangle(String type, Arguments args) {
    return switch (type) {
      case "BOUNDS" -> Optional.of(onGlobe(Tile38Words.box(args)));
      case "HASH" -> Optional.of(RegionCodec.encode(Tile38Words.geohash(args)));
      case "TILE" -> Optional.of(RegionCodec.encode(MapCells.tile("TILE", tile(args))));
      case "QUADKEY" -> Optional.of(RegionCodec.encode(MapCells.tile("QUADKEY", quadkey(args))));
      default -> Optional.empty();
    };
  }

  private static Box onGlobe(Box box) {
    return Box.newBuilder()
        .setWest(Math.max(-180, box.getWest()))
        .setSouth(Math.max(-90, box.getSouth()))
        .setEast(Math.min(180, box.getEast()))
        .setNorth(Math.min(90, box.getNorth()))
        .build();
  }

  static Tile tile(Arguments args) {
    return Tile.newBuilder()
        .setX((int) Tile38Words.integer(args, 0, Integer.MAX_VALUE))
        .setY((int) Tile38Words.integer(args, 0, Integer.MAX_VALUE))
        .setZoom((int) Tile38Words.integer(args, 0, Limits.TILE_ZOOM))
        .build();
  }

  private static Tile quadkey(Arguments args) {
    String digits = args.text();
    if (digits.length() > Limits.TILE_ZOOM || !digits.matches("[0-3]+")) {
      throw Tile38Words.invalid(args);
    }
    Tile.Builder tile = Tile.newBuilder().setZoom(digits.length());
    digits
        .chars()
        .forEach(
            digit ->
                tile.setX(2 * tile.getX() + (digit & 1)).setY(2 * tile.getY() + (digit >> 1 & 1)));
    return tile.build();
  }

  /** To Tile38 a rectangle whose sides are the wrong way round holds nothing. */
  static Region of(Box box) {
    return box.getWest() <= box.getEast() && box.getSouth() <= box.getNorth()
        ? Region.newBuilder().setBox(box).build()
        : Region.newBuilder().setOutside(of(WORLD)).build();
  }

  static Region both(Region a, Region b) {
    return Region.newBuilder().setAllOf(Regions.newBuilder().addRegions(a).addRegions(b)).build();
  }

  /**
   * All within a distance of an area. One that CLIPBY has cut is widened and cut again by the
   * widened rectangle.
   */
  static Region buffered(Region area, double distance) {
    Corridor.Builder corridor = Corridor.newBuilder().setDistance(distance);
    Region.Builder wider = Region.newBuilder();
    Box box = area.getBox();
    Sector sector = area.getSector();
    return (switch (area.getShapeCase()) {
          case CIRCLE ->
              wider.setCircle(
                  area.getCircle().toBuilder().setRadius(area.getCircle().getRadius() + distance));
          case BOX ->
              wider.setCorridor(
                  corridor.setShape(
                      box.getWest() == box.getEast() && box.getSouth() == box.getNorth()
                          ? Shape.newBuilder()
                              .addPoints(GeoObjects.point(box.getWest(), box.getSouth()))
                              .build()
                          : GeoObjects.ofBox(box)));
          case SECTOR ->
              wider.setCorridor(
                  corridor.setShape(
                      Arcs.polygon(
                          sector.getCircle(), sector.getFromBearing(), sector.getToBearing())));
          case GEOMETRY -> wider.setCorridor(corridor.setShape(area.getGeometry()));
          case STORED -> wider.setCorridor(corridor.setStored(area.getStored()));
          case ALL_OF ->
              both(
                  buffered(area.getAllOf().getRegions(0), distance),
                  buffered(area.getAllOf().getRegions(1), distance))
                  .toBuilder();
          default -> area.toBuilder();
        })
        .build();
  }

  /**
   * False only if it is sure not to. A search needs a filter otherwise, which costs a count its
   * speed.
   */
  static boolean mayHoldStrings(Region area) {
    return switch (area.getShapeCase()) {
      case BOX -> area.getBox().getSouth() <= -90;
      case CIRCLE ->
          area.getCircle().getCenter().getY()
                  - Math.toDegrees(area.getCircle().getRadius() / Arcs.EARTH_METRES)
              < -89.9;
      default -> true;
    };
  }

  /** The point that a fence's DISTANCE is from. */
  static Point center(Region area) {
    return switch (area.getShapeCase()) {
      case CIRCLE -> area.getCircle().getCenter();
      case BOX, GEOMETRY ->
          GeoObjects.center(
              io.quadshard.v1.Record.newBuilder()
                  .setShape(area.hasBox() ? GeoObjects.ofBox(area.getBox()) : area.getGeometry())
                  .build());
      default ->
          throw new CommandError(
              "DISTANCE is served only for a fence that is a circle, a rectangle or an OBJECT");
    };
  }
}

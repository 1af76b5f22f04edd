package io.quadshard.client;

import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Corridor;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.RecordName;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Sector;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Tile;
import java.util.List;

/** Factory methods for regions. Shapes include their boundary. The server checks the values. */
public final class Shapes {
  private Shapes() {}

  public static Region everywhere() {
    return allOf();
  }

  /** On the globe, a west greater than east crosses the antimeridian. */
  public static Region box(double west, double south, double east, double north) {
    return Region.newBuilder()
        .setBox(Box.newBuilder().setWest(west).setSouth(south).setEast(east).setNorth(north))
        .build();
  }

  /** On the globe, the radius is in metres. */
  public static Region circle(double x, double y, double radius) {
    return Region.newBuilder()
        .setCircle(Circle.newBuilder().setCenter(Records.point(x, y)).setRadius(radius))
        .build();
  }

  /** A ring of x0, y0, x1, y1 and so on, in either winding, closed or not. */
  public static Ring ring(double... xy) {
    if (xy.length % 2 != 0) {
      throw new IllegalArgumentException(
          "a ring or a line needs pairs of numbers, and got " + xy.length);
    }
    Ring.Builder ring = Ring.newBuilder();
    for (int i = 0; i < xy.length; i += 2) {
      ring.addPoints(Records.point(xy[i], xy[i + 1]));
    }
    return ring.build();
  }

  public static Region polygon(Ring outline, Ring... holes) {
    return Region.newBuilder()
        .setPolygon(Polygon.newBuilder().addRings(outline).addAllRings(List.of(holes)))
        .build();
  }

  public static Region point(double x, double y) {
    return box(x, y, x, y);
  }

  /** See {@link Geometries}. */
  public static Region of(Shape shape) {
    return Region.newBuilder().setGeometry(shape).build();
  }

  /** A record's shape, as it is when the call begins. */
  public static Region stored(String collection, String id) {
    return Region.newBuilder().setStored(name(collection, id)).build();
  }

  /** The points within a distance of a shape, such as a route. */
  public static Region corridor(Shape shape, double distance) {
    return Region.newBuilder()
        .setCorridor(Corridor.newBuilder().setShape(shape).setDistance(distance))
        .build();
  }

  /** The points within a distance of a record. */
  public static Region corridor(String collection, String id, double distance) {
    return Region.newBuilder()
        .setCorridor(Corridor.newBuilder().setStored(name(collection, id)).setDistance(distance))
        .build();
  }

  private static RecordName name(String collection, String id) {
    return RecordName.newBuilder().setCollection(collection).setId(id).build();
  }

  /** The part of a circle from one bearing clockwise to another, in degrees from north. */
  public static Region sector(double x, double y, double radius, double from, double to) {
    return Region.newBuilder()
        .setSector(
            Sector.newBuilder()
                .setCircle(circle(x, y, radius).getCircle())
                .setFromBearing(from)
                .setToBearing(to))
        .build();
  }

  public static Region geohash(String hash) {
    return Region.newBuilder().setGeohash(hash).build();
  }

  /** A Web Mercator map tile. */
  public static Region tile(int zoom, int x, int y) {
    return Region.newBuilder().setTile(Tile.newBuilder().setZoom(zoom).setX(x).setY(y)).build();
  }

  public static Region anyOf(Region... regions) {
    return Region.newBuilder()
        .setAnyOf(Regions.newBuilder().addAllRegions(List.of(regions)))
        .build();
  }

  public static Region allOf(Region... regions) {
    return Region.newBuilder()
        .setAllOf(Regions.newBuilder().addAllRegions(List.of(regions)))
        .build();
  }

  public static Region outside(Region region) {
    return Region.newBuilder().setOutside(region).build();
  }
}

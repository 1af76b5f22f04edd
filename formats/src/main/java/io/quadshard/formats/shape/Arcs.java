package io.quadshard.formats.shape;

import io.quadshard.v1.Circle;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shape;

/** Polygons that stand for circles and sectors on the globe, where a format has nothing round. */
public final class Arcs {
  public static final double EARTH_METRES = 6_371_008.8;
  private static final int STEPS = 64;

  private Arcs() {}

  /** From one bearing clockwise to another. Equal bearings give the whole circle. */
  public static Shape polygon(Circle circle, double fromBearing, double toBearing) {
    double turn = (toBearing - fromBearing) % 360;
    double sweep = turn > 0 ? turn : turn + 360;
    Ring.Builder ring = Ring.newBuilder();
    if (sweep < 360) {
      ring.addPoints(circle.getCenter());
    }
    for (int step = 0; step < (sweep < 360 ? STEPS + 1 : STEPS); step++) {
      ring.addPoints(edgeAt(circle, Math.toRadians(fromBearing + sweep * step / STEPS)));
    }
    return Shape.newBuilder()
        .addPolygons(Polygon.newBuilder().addRings(ring))
        .setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_CROSS)
        .build();
  }

  private static Point edgeAt(Circle circle, double bearing) {
    double arc = Math.min(circle.getRadius() / EARTH_METRES, Math.PI);
    double latitude = Math.toRadians(circle.getCenter().getY());
    double sine =
        Math.sin(latitude) * Math.cos(arc) + Math.cos(latitude) * Math.sin(arc) * Math.cos(bearing);
    double east =
        Math.atan2(
            Math.sin(bearing) * Math.sin(arc) * Math.cos(latitude),
            Math.cos(arc) - Math.sin(latitude) * sine);
    return Point.newBuilder()
        .setX(Math.IEEEremainder(circle.getCenter().getX() + Math.toDegrees(east), 360))
        .setY(Math.toDegrees(Math.asin(Math.max(-1, Math.min(1, sine)))))
        .build();
  }
}

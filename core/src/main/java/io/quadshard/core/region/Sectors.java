package io.quadshard.core.region;

import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Space;
import java.util.List;

/** The construction of a sector from a circle and the regions between two bearings. */
final class Sectors {
  /** Keeps the centre, and the points on either bearing, inside whichever way they round. */
  private static final double SLACK_METRES = 1e-6;

  private Sectors() {}

  static Region of(Space space, double x, double y, double radius, double from, double to) {
    Region circle = Region.circle(space, x, y, radius);
    double sweep = ((to - from) % 360 + 360) % 360;
    if (sweep == 0 || radius == 0) {
      return circle;
    }
    if (space == Space.PLANE) {
      return Region.allOf(List.of(circle, wedge(x, y, radius, from, sweep)));
    }
    List<Region> sides = List.of(hemisphere(x, y, from + 90), hemisphere(x, y, to - 90));
    return Region.allOf(List.of(circle, sweep <= 180 ? Region.allOf(sides) : Region.anyOf(sides)));
  }

  /** A fan of four triangles, which reaches past the circle. */
  private static Region wedge(double x, double y, double radius, double from, double sweep) {
    double arm = Math.max(2 * radius, Math.abs(x) + Math.abs(y));
    double[] ring = new double[12];
    for (int i = 0; i <= 4; i++) {
      ring[2 * i] = x + arm * sin(from + sweep * i / 4);
      ring[2 * i + 1] = y + arm * sin(90 - (from + sweep * i / 4));
    }
    ring[10] = x;
    ring[11] = y;
    return Ring.enclosesArea(ring) ? Ring.closed(ring) : Region.box(x, y, x, y);
  }

  /** The half of the globe that is centred a quarter turn from a point, on a bearing. */
  private static Region hemisphere(double x, double y, double bearing) {
    double outward = -sin(y) * sin(90 - bearing);
    double east = sin(bearing);
    double up = sin(90 - y) * sin(90 - bearing);
    DistanceFunction pole =
        Space.GEO.distanceFrom(
            Math.IEEEremainder(x + Math.toDegrees(Math.atan2(east, outward)), 360),
            Math.toDegrees(Math.atan2(up, Math.hypot(east, outward))));
    return new Circle(pole, pole.distanceTo(x, y) + SLACK_METRES);
  }

  /** Exact at the multiples of 90 degrees, and of one size at the other multiples of 45. */
  private static double sin(double degrees) {
    double angle = Math.IEEEremainder(degrees, 360);
    return Math.sin(
        Math.toRadians(Math.abs(angle) <= 90 ? angle : Math.copySign(180, angle) - angle));
  }
}

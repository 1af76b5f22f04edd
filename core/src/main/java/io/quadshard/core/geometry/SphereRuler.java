package io.quadshard.core.geometry;

import java.util.List;

/** Great-circle distance in metres from a longitude and latitude. */
final class SphereRuler implements Ruler {
  static final double RADIUS_METRES = 6_371_008.8;
  static final double HALF_CIRCUMFERENCE_METRES = Math.PI * RADIUS_METRES;

  /** Rounding moves a distance by about 1e-8 m at most, so this keeps the bounds on their side. */
  private static final double SLACK_METRES = 1e-6;

  private final double lon;
  private final double lat;
  private final double cosLat;

  SphereRuler(double lon, double lat) {
    this.lon = lon;
    this.lat = lat;
    this.cosLat = cos(lat);
  }

  @Override
  public double distanceTo(double x, double y) {
    return distance(longitudeGap(x), y);
  }

  @Override
  public double lowerBound(Cell cell) {
    return Math.max(0, leastDistance(cell) - SLACK_METRES);
  }

  /** The farthest point of a cell need not be a corner, but it is the nearest to the antipode. */
  @Override
  public double upperBound(Cell cell) {
    SphereRuler antipode = new SphereRuler(lon > 0 ? lon - 180 : lon + 180, -lat);
    return HALF_CIRCUMFERENCE_METRES - antipode.leastDistance(cell) + SLACK_METRES;
  }

  @Override
  public List<Cell> cover(double distance) {
    double reach = Math.toDegrees((distance + SLACK_METRES) / RADIUS_METRES);
    // The sine of the greatest gap in longitude. Near 1, rounding would move that gap far.
    double sine = Math.abs(lat) + reach < 90 ? sin(reach) / cosLat : 1;
    if (sine > 0.99) {
      return List.of(new Cell(-180, lat - reach, 180, lat + reach));
    }
    double gap = Math.toDegrees(Math.asin(sine)) + 1e-9;
    Cell cell = new Cell(lon - gap, lat - reach, lon + gap, lat + reach);
    return Math.abs(lon) + gap < 180
        ? List.of(cell)
        : List.of(cell, cell.shifted(lon > 0 ? -360 : 360));
  }

  private double leastDistance(Cell cell) {
    if (lon >= cell.west() && lon <= cell.east()) {
      return Math.toRadians(Math.abs(lat - cell.clampY(lat))) * RADIUS_METRES;
    }
    // The nearest point is on the nearer side meridian: where the perpendicular from the origin
    // meets it, which is poleward of the origin's latitude, or else at a corner.
    double gap = Math.min(longitudeGap(cell.west()), longitudeGap(cell.east()));
    double foot = Math.toDegrees(Math.atan2(sin(lat), cosLat * cos(gap)));
    if (gap < 90 || (foot >= cell.south() && foot <= cell.north())) {
      return distance(gap, cell.clampY(foot));
    }
    return Math.min(distance(gap, cell.south()), distance(gap, cell.north()));
  }

  private double distance(double gap, double y) {
    double cosines = cosLat * cos(y);
    double haversine = square(sin((y - lat) / 2)) + cosines * square(sin(gap / 2));
    if (haversine <= 0.5) {
      return arc(haversine);
    }
    // The haversine loses half its digits near the antipode, so measure from there instead.
    return HALF_CIRCUMFERENCE_METRES
        - arc(square(sin((y + lat) / 2)) + cosines * square(cos(gap / 2)));
  }

  /** From 0 to 180 degrees. Longitudes 180 and -180 give the same gap, to the bit. */
  private double longitudeGap(double x) {
    double gap = Math.abs((Math.abs(x) == 180 ? Math.copySign(180, lon) : x) - lon);
    return gap > 180 ? 360 - gap : gap;
  }

  private static double arc(double haversine) {
    return 2 * RADIUS_METRES * Math.asin(Math.sqrt(haversine));
  }

  private static double sin(double degrees) {
    return Math.sin(Math.toRadians(degrees));
  }

  /** Exactly zero at 90 degrees, so that longitude does not matter at a pole. */
  private static double cos(double degrees) {
    return sin(90 - Math.abs(degrees));
  }

  private static double square(double value) {
    return value * value;
  }
}

package io.quadshard.core.geometry;

import java.util.List;

/**
 * Great-circle distance in metres from a longitude and latitude. A sort key is the haversine of
 * that arc, from 0 at the origin to 1 at the antipode.
 */
final class SphereDistance implements DistanceFunction {
  static final double RADIUS_METRES = 6_371_008.8;
  static final double HALF_CIRCUMFERENCE_METRES = Math.PI * RADIUS_METRES;

  /** Rounding moves a distance by about 1e-8 m at most, so this keeps the bounds on their side. */
  private static final double SLACK_METRES = 1e-6;

  /** Far more than the share by which {@link Sine} can move a sort key. */
  private static final double SORT_KEY_SLACK = 1e-11;

  /** Along so short a piece of an edge, the distance has one minimum at most. */
  private static final double PIECE_DEGREES = 1;

  /** About a micrometre. */
  private static final double SETTLED_DEGREES = 1e-11;

  private static final double GOLDEN = (Math.sqrt(5) - 1) / 2;

  private final double lon;
  private final double lat;
  private final double cosLat;
  private final double sinLat;

  SphereDistance(double lon, double lat) {
    this.lon = lon;
    this.lat = lat;
    this.cosLat = cos(lat);
    this.sinLat = Sine.of(lat);
  }

  @Override
  public double originX() {
    return lon;
  }

  @Override
  public double originY() {
    return lat;
  }

  @Override
  public double distanceToEdge(double x0, double y0, double x1, double y1) {
    return searchEdge(x0, y0, x1, y1, Math.min(distanceTo(x0, y0), distanceTo(x1, y1)));
  }

  /**
   * Halves a long edge, and passes over the parts that cannot be a micrometre nearer than the best
   * so far.
   */
  private double searchEdge(double x0, double y0, double x1, double y1, double best) {
    if (leastSortKey(Cell.around(x0, y0, x1, y1)) >= sortKeyWithin(best)) {
      return best;
    }
    double degrees = Math.abs(x1 - x0) + Math.abs(y1 - y0);
    if (degrees <= PIECE_DEGREES) {
      return Math.min(best, searchPiece(x0, y0, x1 - x0, y1 - y0, degrees));
    }
    double x = (x0 + x1) / 2;
    double y = (y0 + y1) / 2;
    return searchEdge(x, y, x1, y1, searchEdge(x0, y0, x, y, Math.min(best, distanceTo(x, y))));
  }

  /** A golden-section search, as such an edge is no great circle and so has no formula. */
  private double searchPiece(double x, double y, double dx, double dy, double degrees) {
    double low = 0;
    double high = 1;
    double left = 1 - GOLDEN;
    double right = GOLDEN;
    double atLeft = sortKey(x + left * dx, y + left * dy);
    double atRight = sortKey(x + right * dx, y + right * dy);
    while ((high - low) * degrees > SETTLED_DEGREES) {
      if (atLeft < atRight) {
        high = right;
        right = left;
        atRight = atLeft;
        left = high - GOLDEN * (high - low);
        atLeft = sortKey(x + left * dx, y + left * dy);
      } else {
        low = left;
        left = right;
        atLeft = atRight;
        right = low + GOLDEN * (high - low);
        atRight = sortKey(x + right * dx, y + right * dy);
      }
    }
    return distanceTo(x + left * dx, y + left * dy);
  }

  @Override
  public double distanceTo(double x, double y) {
    return distance(longitudeGap(x), y);
  }

  @Override
  public double sortKey(double x, double y) {
    return sortKeyAt(haversine(longitudeGap(x)), y);
  }

  /** The sort key of the point at a latitude, given the haversine of its gap in longitude. */
  private double sortKeyAt(double across, double y) {
    return haversine(y - lat) + cosLat * Sine.of(90 - Math.abs(y)) * across;
  }

  private static double haversine(double degrees) {
    return square(Sine.of(degrees / 2));
  }

  @Override
  public double leastSortKey(Cell cell) {
    if (lon >= cell.west() && lon <= cell.east()) {
      return haversine(lat - cell.clampY(lat));
    }
    // The nearest point is on the nearer side meridian. Where the distance falls from both ends of
    // that side, it is the foot of the perpendicular from the origin. Otherwise it is a corner.
    double gap = Math.min(longitudeGap(cell.west()), longitudeGap(cell.east()));
    double across = haversine(gap);
    if (gap < 90 && slope(across, cell.south()) <= 0 && slope(across, cell.north()) >= 0) {
      double sine = cosLat * Sine.of(gap);
      double cosine = Math.sqrt(square(sinLat) + square(cosLat * Sine.of(90 - gap)));
      return square(sine) / (2 * (1 + cosine));
    }
    return Math.min(sortKeyAt(across, cell.south()), sortKeyAt(across, cell.north()));
  }

  /** Positive where the distance grows northward along a meridian. */
  private double slope(double across, double y) {
    double rise = Math.abs(y - lat);
    return Math.copySign(Sine.of(Math.min(rise, 180 - rise)), y - lat)
        - 2 * cosLat * across * Sine.of(y);
  }

  @Override
  public double greatestSortKey(Cell cell) {
    double opposite = lon > 0 ? lon - 180 : lon + 180;
    double gap = Math.max(longitudeGap(cell.west()), longitudeGap(cell.east()));
    if (gap > 90 || (opposite >= cell.west() && opposite <= cell.east())) {
      // The farthest point need not be a corner, but it is the nearest to the antipode.
      return 1 + SORT_KEY_SLACK - new SphereDistance(opposite, -lat).leastSortKey(cell);
    }
    double across = haversine(gap);
    return Math.max(sortKeyAt(across, cell.south()), sortKeyAt(across, cell.north()));
  }

  @Override
  public double sortKeyWithin(double distance) {
    return distance > HALF_CIRCUMFERENCE_METRES
        ? Double.POSITIVE_INFINITY
        : sortKeyOf(distance - SLACK_METRES) * (1 - SORT_KEY_SLACK);
  }

  @Override
  public double sortKeyBeyond(double distance) {
    return sortKeyOf(distance + SLACK_METRES) * (1 + SORT_KEY_SLACK);
  }

  private static double sortKeyOf(double distance) {
    return haversine(Math.max(0, Math.min(180, Math.toDegrees(distance / RADIUS_METRES))));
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

  /**
   * The difference from the origin's longitude, from 0 to 180 degrees. Longitudes 180 and -180 give
   * the same gap, to the bit.
   */
  private double longitudeGap(double x) {
    double gap = Math.abs((Math.abs(x) == 180 ? Math.copySign(180, lon) : x) - lon);
    return gap > 180 ? 360 - gap : gap;
  }

  private static double arc(double haversine) {
    return 2 * RADIUS_METRES * Sine.inverse(Math.sqrt(haversine));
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

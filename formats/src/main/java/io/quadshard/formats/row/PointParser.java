package io.quadshard.formats.row;

import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Point;

/**
 * A parser of pairs of coordinates into points, which suggests a cause for those that are off the
 * globe.
 */
public final class PointParser {
  private static final String SWAPPED = "; the axes look swapped, which --swap-axes mends";

  private final Space space;
  private final boolean swap;
  private final NumberParser decimals;

  /**
   * One coordinate as it was written.
   *
   * @param name such as {@code column 3 ("lat")}
   */
  public record Given(String name, String text) {
    BadRow bad(String rule) {
      return new BadRow(name, text, rule);
    }
  }

  PointParser(Space space, boolean swap, NumberParser decimals) {
    this.space = space;
    this.swap = swap;
    this.decimals = decimals;
  }

  /** Reads cells as people write them. */
  public Point parse(Given first, Given second) throws BadRow {
    Given x = swap ? second : first;
    Given y = swap ? first : second;
    return check(x, read(x, "EW"), y, read(y, "NS"));
  }

  /** Reads numbers of a format that has rules of its own for them, whatever the file's mark. */
  public Point ofNumbers(Given first, Given second) throws BadRow {
    Given x = swap ? second : first;
    Given y = swap ? first : second;
    return check(x, Double.parseDouble(x.text), y, Double.parseDouble(y.text));
  }

  private double read(Given given, String hemispheres) throws BadRow {
    String text = given.text.strip().replace('\u2212', '-').replace('\u2013', '-');
    double number = decimals.parse(text, space == Space.GEO);
    if (!Double.isNaN(number)) {
      return number;
    }
    AngleParser.Angle angle = space == Space.GEO ? AngleParser.parse(text, decimals) : null;
    if (angle == null) {
      throw given.bad(
          space == Space.GEO
              ? "a coordinate is degrees, such as -33.87, 33.87S or 33\u00b052'12\"S"
              : "a coordinate is a number");
    }
    if (angle.hemisphere() != ' ' && hemispheres.indexOf(angle.hemisphere()) < 0) {
      throw given.bad("its letter is that of the other axis" + SWAPPED);
    }
    return angle.degrees();
  }

  private Point check(Given givenX, double x, Given givenY, double y) throws BadRow {
    if (!Double.isFinite(x) || !Double.isFinite(y)) {
      throw (Double.isFinite(x) ? givenY : givenX).bad("a coordinate must be finite");
    }
    if (space == Space.GEO && Math.abs(x) > 180) {
      throw givenX.bad("a longitude must be from -180 to 180" + hint(x, y));
    }
    if (space == Space.GEO && Math.abs(y) > 90) {
      throw givenY.bad("a latitude must be from -90 to 90" + hint(x, y));
    }
    return Point.newBuilder().setX(x).setY(y).build();
  }

  private String hint(double x, double y) {
    if (Math.abs(x) <= 90 && Math.abs(y) <= 180) {
      return swap ? "; try without --swap-axes" : SWAPPED;
    }
    if (Math.max(Math.abs(x), Math.abs(y)) > 1000) {
      return "; the numbers look projected, so convert them to WGS 84 degrees or import with --space plane";
    }
    return x > 180 && x <= 360
        ? "; if longitudes run to 360, subtract 360 from those over 180"
        : "";
  }
}

package io.quadshard.formats.row;

import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.Optional;

/**
 * A parser of pairs of coordinates into points, which suggests a cause for those that are off the
 * globe.
 */
public final class PointParser {
  private static final String SWAPPED = "the axes look swapped, which --swap-axes mends";

  private final Space space;
  private final boolean swap;
  private final NumberParser decimals;
  private final ImportFlags flags;

  // What the points so far say of the whole file.
  private long good;
  private long goodOnlyAsTheyAre;
  private long goodOnlySwapped;
  private double firstSwappedY;
  private boolean hasOtherSwappedY;
  private boolean hasWesternLongitude;
  private long wrapped;
  private double firstWrapped;
  private boolean hasOtherWrapped;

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

  PointParser(Space space, ImportFlags flags, NumberParser decimals) {
    this.space = space;
    this.flags = flags;
    this.swap = flags.swapAxes;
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
      throw given.bad("its letter is that of the other axis; " + SWAPPED);
    }
    return angle.degrees();
  }

  private Point check(Given givenX, double x, Given givenY, double y) throws BadRow {
    if (!Double.isFinite(x) || !Double.isFinite(y)) {
      throw (Double.isFinite(x) ? givenY : givenX).bad("a coordinate must be finite");
    }
    if (space != Space.GEO) {
      return Point.newBuilder().setX(x).setY(y).build();
    }
    boolean wraps =
        x > 180
            && x <= 360
            && (flags.wrapLongitudes || (flags.guessesLongitudes && !hasWesternLongitude));
    if (Math.abs(x) > 180 && !wraps) {
      throw givenX.bad("a longitude must be from -180 to 180" + hint(x, y));
    }
    if (Math.abs(y) > 90) {
      if (Math.abs(x) <= 90 && Math.abs(y) <= 180) {
        firstSwappedY = goodOnlySwapped++ == 0 ? y : firstSwappedY;
        hasOtherSwappedY |= y != firstSwappedY;
      }
      throw givenY.bad("a latitude must be from -90 to 90" + hint(x, y));
    }
    good++;
    goodOnlyAsTheyAre += Math.abs(x) > 90 ? 1 : 0;
    hasWesternLongitude |= x < 0;
    if (wraps) {
      firstWrapped = wrapped++ == 0 ? x : firstWrapped;
      hasOtherWrapped |= x != firstWrapped;
    }
    // In decimal, so that 359.9 becomes -0.1 exactly.
    return Point.newBuilder()
        .setX(wraps ? BigDecimal.valueOf(x).subtract(BigDecimal.valueOf(360)).doubleValue() : x)
        .setY(y)
        .build();
  }

  private static String hint(double x, double y) {
    if (Math.max(Math.abs(x), Math.abs(y)) > 1000) {
      return "; the numbers look projected, so convert them to WGS 84 degrees or import with --space plane";
    }
    return x > 180 && x <= 360 && Math.abs(y) <= 90
        ? "; if longitudes run to 360, give --wrap-longitudes"
        : "";
  }

  /**
   * Advice that would move every record, so it takes more than a stray latitude, or a code such as
   * 91 for "unknown".
   */
  public Optional<String> swapAdvice() {
    boolean looksSwapped =
        goodOnlySwapped > 10 * goodOnlyAsTheyAre
            && (good == 0 || (hasOtherSwappedY && 10 * goodOnlySwapped >= good));
    return looksSwapped
        ? Optional.of(swap ? "try without --swap-axes" : SWAPPED)
        : Optional.empty();
  }

  /** At the end of the file, notes what its longitudes were, or throws if that is in doubt. */
  public void settle(Notes notes) throws IOException {
    if (wrapped > 0 && !flags.wrapLongitudes) {
      if (hasWesternLongitude || (!hasOtherWrapped && wrapped < good)) {
        throw new IOException(
            "the longitude "
                + firstWrapped
                + " is over 180, and the others do not show that they run to 360; say so with --wrap-longitudes, or leave it out with --skip-bad-rows");
      }
      notes.add(
          String.format(
              Locale.ROOT,
              "Longitudes run to 360, so %,d had 360 taken off (--wrap-longitudes).",
              wrapped));
    }
    swapAdvice().ifPresent(advice -> notes.add("To judge by the bad rows, " + advice + "."));
  }
}

package io.quadshard.core.grid;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import java.math.BigDecimal;
import java.util.Optional;

/**
 * A grid of square cells, counted in columns and rows from the origin. A cell holds its west and
 * south edges. On the globe the outermost cells end at its bounds, and hold those too.
 *
 * <p>A cell is named by one long, and names sort by row and then by column.
 */
public final class Grid {
  /** How many cells the grid reaches from the origin. All beyond count as the next one. */
  public static final int REACH = 1 << 30;

  /** Times any column, a whole number below this is still exact as a double. */
  private static final double SHORT_DIGITS = 1 << 22;

  private static final int EXACT_POWERS_OF_TEN = 22;

  private final Space space;
  private final double size;

  // The size as a fraction, so that the third edge of cells of 0.1 is 0.3 and not the next double.
  private final double numerator;
  private final double denominator;

  private final int lastColumn;
  private final int lastRow;

  /** The size must be finite and positive. */
  public Grid(Space space, double size) {
    this.space = space;
    this.size = size;
    BigDecimal decimal = BigDecimal.valueOf(size);
    double digits = decimal.unscaledValue().doubleValue();
    boolean isShort =
        digits < SHORT_DIGITS && decimal.scale() > 0 && decimal.scale() <= EXACT_POWERS_OF_TEN;
    this.numerator = isShort ? digits : size;
    this.denominator = isShort ? Math.pow(10, decimal.scale()) : 1;
    this.lastColumn = index(Math.nextDown(space.bounds().east()));
    this.lastRow = index(Math.nextDown(space.bounds().north()));
  }

  public static long cell(int column, int row) {
    return ((long) row << Integer.SIZE) | Integer.toUnsignedLong(column ^ Integer.MIN_VALUE);
  }

  public static int column(long cell) {
    return (int) cell ^ Integer.MIN_VALUE;
  }

  public static int row(long cell) {
    return (int) (cell >> Integer.SIZE);
  }

  public static boolean isInReach(long cell) {
    return Math.abs(column(cell)) <= REACH && Math.abs(row(cell)) <= REACH;
  }

  public long cellOf(double x, double y) {
    return cell(Math.min(index(x), lastColumn), Math.min(index(y), lastRow));
  }

  private int index(double value) {
    double guess = Math.floor(value / size);
    if (Math.abs(guess) > REACH + 1) {
      return guess < 0 ? -REACH - 1 : REACH + 1;
    }
    // The quotient was rounded, so the guess is corrected against the cell's edges.
    int index = (int) guess;
    index += value < edge(index) ? -1 : value >= edge(index + 1L) ? 1 : 0;
    return Math.max(-REACH - 1, Math.min(REACH + 1, index));
  }

  private double edge(long index) {
    double edge = index * numerator / denominator;
    // Rounding must not leave a sliver of a cell at a pole, or between the sides of the
    // antimeridian.
    double whole = 90 * Math.rint(edge / 90);
    return space == Space.GEO && Math.abs(edge - whole) <= 4 * Math.ulp(whole) ? whole : edge;
  }

  /** The west edge of a column. */
  public double x(long column) {
    return finite(space.bounds().clampX(edge(column)));
  }

  /** The south edge of a row. */
  public double y(long row) {
    return finite(space.bounds().clampY(edge(row)));
  }

  private static double finite(double value) {
    return Math.max(-Double.MAX_VALUE, Math.min(Double.MAX_VALUE, value));
  }

  public Cell bounds(long cell) {
    return new Cell(x(column(cell)), y(row(cell)), x(column(cell) + 1L), y(row(cell) + 1L));
  }

  /** The columns on the two sides of the antimeridian; none in the plane. */
  public Optional<Components.Seam> seam() {
    return space == Space.GEO
        ? Optional.of(new Components.Seam(index(space.bounds().west()), lastColumn))
        : Optional.empty();
  }
}

package io.quadshard.core.index.pr;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.RecordTable;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A key as the path to it through a PR quadtree: one quadrant for each level.
 *
 * <p>The top level cuts the plane at the origin. Below it, level n halves a square of side 2^(n+1),
 * so the quadrant is just bit n of each coordinate. Reading bits needs no midpoint, and so nothing
 * can round or overflow, even between adjacent doubles. A point on a cut goes away from the origin.
 * Below the last bit of a double the levels go on through the id, which parts records on one spot.
 */
final class QuadrantPath {
  private static final int SIGN_LEVEL = Double.MAX_EXPONENT + 1;
  private static final int FRACTION_BITS = 52;

  /** The highest level that reads ids. */
  private static final int ID_LEVEL = Double.MIN_EXPONENT - FRACTION_BITS - 1;

  /** Whether the id has the byte at all, and then its four pairs of bits. */
  private static final int LEVELS_PER_BYTE = 5;

  private final double x;
  private final double y;
  private final Supplier<byte[]> idSource;

  /** Read only if the path gets that far. */
  private byte @Nullable [] id;

  QuadrantPath(Key key) {
    this(key.x(), key.y(), key::id);
  }

  QuadrantPath(RecordTable table, int slot) {
    this(table.x(slot), table.y(slot), () -> table.id(slot));
  }

  private QuadrantPath(double x, double y, Supplier<byte[]> idSource) {
    this.x = x;
    this.y = y;
    this.idSource = idSource;
  }

  private byte[] id() {
    if (id == null) {
      id = idSource.get();
    }
    return id;
  }

  Quadrant at(int level) {
    if (level > ID_LEVEL) {
      return Quadrant.of(isHigh(x, level), isHigh(y, level));
    }
    int index = (ID_LEVEL - level) / LEVELS_PER_BYTE;
    int pair = (ID_LEVEL - level) % LEVELS_PER_BYTE;
    int digit = index >= id().length ? 0 : pair == 0 ? 1 : (id()[index] >> (8 - 2 * pair)) & 3;
    return NodeStore.BRANCHES.get(digit);
  }

  private static boolean isHigh(double value, int level) {
    if (level == SIGN_LEVEL) {
      return value >= 0;
    }
    int shift = level - lastBit(value);
    boolean set = shift >= 0 && shift <= FRACTION_BITS && ((significand(value) >>> shift) & 1) != 0;
    return set == (value >= 0);
  }

  /** The highest level at which the paths of two different keys part. */
  int parting(QuadrantPath other) {
    int level = parting(other.x, other.y);
    if (level > ID_LEVEL) {
      return level;
    }
    int index = Arrays.mismatch(id(), other.id());
    if (index < 0) {
      throw new IllegalArgumentException("two records have one key");
    }
    level = ID_LEVEL - LEVELS_PER_BYTE * index;
    while (at(level) == other.at(level)) {
      level--;
    }
    return level;
  }

  /** The highest level at which this key's path would change if it moved to another position. */
  int parting(double otherX, double otherY) {
    return Math.max(highestDifference(x, otherX), highestDifference(y, otherY));
  }

  private static int highestDifference(double a, double b) {
    if (a == b) {
      return ID_LEVEL;
    }
    if ((a >= 0) != (b >= 0)) {
      return SIGN_LEVEL;
    }
    if (Math.getExponent(a) != Math.getExponent(b)) {
      return Math.max(Math.getExponent(a), Math.getExponent(b));
    }
    return lastBit(a) + Long.SIZE - 1 - Long.numberOfLeadingZeros(significand(a) ^ significand(b));
  }

  /** A closed box round the square that a level cuts in four, on the path to a position. */
  static Cell square(double x, double y, int level) {
    if (level == SIGN_LEVEL) {
      return Space.PLANE.bounds();
    }
    if (level <= ID_LEVEL) {
      return new Cell(x, y, x, y);
    }
    // Where the sums round, no double lies between the true edge and the rounded one.
    double side = Math.scalb(2.0, level);
    double innerX = truncate(x, level);
    double innerY = truncate(y, level);
    return new Cell(
        x >= 0 ? innerX : innerX - side,
        y >= 0 ? innerY : innerY - side,
        x >= 0 ? innerX + side : innerX,
        y >= 0 ? innerY + side : innerY);
  }

  /** Clears a value's bits from a level down. */
  private static double truncate(double value, int level) {
    int bits = Math.max(0, level - lastBit(value) + 1);
    return bits > FRACTION_BITS
        ? 0
        : Double.longBitsToDouble(Double.doubleToRawLongBits(value) & (-1L << bits));
  }

  /** A value's magnitude is its significand times two to this power. */
  private static int lastBit(double value) {
    return Math.max(Math.getExponent(value), Double.MIN_EXPONENT) - FRACTION_BITS;
  }

  private static long significand(double value) {
    long fraction = Double.doubleToRawLongBits(value) & ((1L << FRACTION_BITS) - 1);
    return Math.abs(value) < Double.MIN_NORMAL ? fraction : fraction | (1L << FRACTION_BITS);
  }
}

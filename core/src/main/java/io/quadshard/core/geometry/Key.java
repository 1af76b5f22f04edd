package io.quadshard.core.geometry;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A position and an id. No two records have equal keys, so the tie rule never ties: a key is east
 * of a pivot if (x, y, id) is not less than the pivot's, and north if (y, x, id) is not less. Ids
 * compare as unsigned bytes.
 *
 * <p>The id's array is shared, not copied. Nobody may change it.
 */
public final class Key {
  /** West to east. */
  public static final Comparator<Key> BY_X =
      (a, b) -> a.equals(b) ? 0 : b.quadrantOf(a).isEast() ? 1 : -1;

  /** South to north. */
  public static final Comparator<Key> BY_Y =
      (a, b) -> a.equals(b) ? 0 : b.quadrantOf(a).isNorth() ? 1 : -1;

  private final double x;
  private final double y;
  private final byte[] id;

  public Key(double x, double y, byte[] id) {
    // Adding zero turns -0.0 into 0.0, so that equal coordinates have equal bits.
    this.x = x + 0.0;
    this.y = y + 0.0;
    this.id = id;
  }

  public static Key of(double x, double y, String id) {
    return new Key(x, y, id.getBytes(UTF_8));
  }

  public double x() {
    return x;
  }

  public double y() {
    return y;
  }

  public byte[] id() {
    return id;
  }

  /** Where {@code key} lies with this key as the pivot. A pivot is north-east of itself. */
  public Quadrant quadrantOf(Key key) {
    return key.x == x && key.y == y
        ? Quadrant.ofCoincident(Arrays.compareUnsigned(key.id, id))
        : Quadrant.ofDistinct(x, y, key.x, key.y);
  }

  /** The L1 distance in coordinates, which stands for the area of the strips between two pivots. */
  public double l1DistanceTo(double otherX, double otherY) {
    return Math.abs(otherX - x) + Math.abs(otherY - y);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Key key && x == key.x && y == key.y && Arrays.equals(id, key.id);
  }

  @Override
  public int hashCode() {
    return Objects.hash(x, y, Arrays.hashCode(id));
  }

  @Override
  public String toString() {
    return "(" + x + ", " + y + ", " + new String(id, UTF_8) + ")";
  }
}

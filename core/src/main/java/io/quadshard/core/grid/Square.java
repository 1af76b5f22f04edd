package io.quadshard.core.grid;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.table.IdHash;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** A square of grid cells whose side is a power of two, by its south-west cell. */
public record Square(long column, long row, long side) {
  /** Every cell that a {@link Grid} can name. */
  static final Square ALL = new Square(Integer.MIN_VALUE, Integer.MIN_VALUE, 1L << Integer.SIZE);

  private static final long HASH_SEED = new SplittableRandom().nextLong();

  Square quadrant(Quadrant quadrant) {
    long half = side / 2;
    return new Square(
        column + (quadrant.isEast() ? half : 0), row + (quadrant.isNorth() ? half : 0), half);
  }

  /** The quadrant that holds one of this square's cells. */
  Quadrant quadrantOf(long cellColumn, long cellRow) {
    return Quadrant.of(cellColumn >= column + side / 2, cellRow >= row + side / 2);
  }

  /**
   * The hash that Java would generate, 31 times the column plus the row, collides all over a dense
   * area.
   */
  @Override
  public int hashCode() {
    return (int) IdHash.spread(Grid.cell((int) column, (int) row) ^ HASH_SEED);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Square square
        && column == square.column
        && row == square.row
        && side == square.side;
  }

  public LongStream cells() {
    return LongStream.range(0, side * side)
        .map(i -> Grid.cell((int) (column + i % side), (int) (row + i / side)));
  }
}

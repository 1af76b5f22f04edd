package io.quadshard.core.index.kd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.IndexSuite;
import io.quadshard.core.table.RecordTable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KdForestTest {
  @Nested
  class AsShardsUseIt extends IndexSuite<ForestIndex> {
    @Override
    protected ForestIndex newIndex(Space space, RecordTable table) {
      return new ForestIndex(table, 1);
    }
  }

  @Nested
  class WithSlowMerges extends IndexSuite<ForestIndex> {
    @Override
    protected ForestIndex newIndex(Space space, RecordTable table) {
      return new ForestIndex(table, 1, 2, 2.01);
    }
  }

  private static final class Points implements KeyAccessor {
    final double[][] points;

    Points(int count, int dimensions) {
      points = new double[count][dimensions];
    }

    @Override
    public int dimensions() {
      return points[0].length;
    }

    @Override
    public double coordinate(int record, int axis) {
      return points[record][axis];
    }
  }

  /** Few values, so keys tie often; and the size swings across powers of two. */
  @ParameterizedTest(name = "k = {0}, alpha = {1}")
  @CsvSource({"1,3", "2,2.01", "2,Infinity", "3,2.01", "3,Infinity", "5,3"})
  void afterEveryUpdateTheBoundHoldsAndQueriesEqualAScan(int k, double alpha) {
    Random random = new Random(k);
    Points keys = new Points(300, k);
    KdForest forest = new KdForest(keys, 1, alpha);
    BitSet present = new BitSet();
    for (int step = 0; step < 8_000; step++) {
      int record = random.nextInt(300);
      boolean growing = step % 4_000 < 2_000;
      if (present.get(record) && random.nextInt(growing ? 12 : 1) == 0) {
        forest.delete(record);
        present.clear(record);
      } else if (!present.get(record) && random.nextInt(growing ? 1 : 50) == 0) {
        Arrays.setAll(keys.points[record], axis -> random.nextInt(9));
        forest.insert(record);
        present.set(record);
      }
      forest.checkInvariants();

      // A partial match, a partial region or a total region.
      Ranges query = new Ranges(k);
      IntStream expected = present.stream();
      for (int i = 0; i < k; i++) {
        int axis = i;
        int low = random.nextInt(9);
        int high = step % 3 == 0 ? low : low + random.nextInt(6);
        if (step % 3 == 2 || random.nextBoolean()) {
          query.between(axis, low, high);
          expected =
              expected.filter(r -> keys.points[r][axis] >= low && keys.points[r][axis] <= high);
        }
      }
      IntStream.Builder found = IntStream.builder();
      forest.search(query, found);
      assertThat(found.build().sorted().toArray()).isEqualTo(expected.toArray());
    }
  }

  private record Worst(long steps, int trees) {}

  /** Inserts 2^15 records, moves each, and deletes them, the newest or the oldest first. */
  private static Worst worstUpdate(double alpha, boolean newestFirst) {
    int count = 1 << 15;
    Random random = new Random(1);
    Points keys = new Points(count, 2);
    KdForest forest = new KdForest(keys, 1, alpha);
    long worst = 0;
    int trees = 0;
    for (int step = 0; step < 4 * count; step++) {
      long before = forest.steps();
      int record =
          step < count
              ? step
              : step < 3 * count
                  ? (step - count) / 2
                  : newestFirst ? 4 * count - 1 - step : step - 3 * count;
      if (step < count || (step < 3 * count && step % 2 == 1)) {
        Arrays.setAll(keys.points[record], axis -> random.nextDouble());
        forest.insert(record);
      } else {
        forest.delete(record);
      }
      worst = Math.max(worst, forest.steps() - before);
      trees = Math.max(trees, forest.complete().size());
    }
    return new Worst(worst, trees);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void underInsdel2NoUpdatePaysForARebuildAndMergesKeepUp(boolean newestFirst) {
    Worst spread = worstUpdate(3, newestFirst);
    assertThat(spread.steps).isLessThan(8 * 15 * 15);
    // One merge at most for each height, and each takes in fewer trees the lower it is.
    assertThat(spread.trees).isLessThan(15 * 15 / 2);
    assertThat(worstUpdate(KdForest.INSDEL_1, newestFirst).steps).isGreaterThan(1 << 15);
  }

  @Test
  void theCheckNoticesTooManyTrees() {
    ForestInvariants.checkBound(new int[] {4, 3, 2, 1, 0}, 8);
    assertThatThrownBy(() -> ForestInvariants.checkBound(new int[] {3, 2, 2, 2}, 8))
        .hasMessageContaining("F(1)");
    assertThatThrownBy(() -> ForestInvariants.checkBound(new int[] {5}, 8))
        .hasMessageContaining("F(1)");
  }
}

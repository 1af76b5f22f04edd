package io.quadshard.core.grid;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.suite.Bitmap;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RegionQuadTreeTest {
  private static final int SIDE = 24;

  /** Rectangles, which make large leaves, under noise, which makes holes and touching corners. */
  private static Set<List<Integer>> picture(Random random, int west, int south) {
    boolean[][] black = new boolean[SIDE][SIDE];
    for (int left = random.nextInt(5); left > 0; left--) {
      int row = random.nextInt(SIDE);
      int end = row + random.nextInt(SIDE - row + 1);
      for (int column = random.nextInt(SIDE); column < SIDE && random.nextInt(20) > 0; column++) {
        Arrays.fill(black[column], row, end, true);
      }
    }
    double noise = List.of(0.0, 0.03, 0.3, 0.6).get(random.nextInt(4));
    Set<List<Integer>> cells = new HashSet<>();
    for (int i = 0; i < SIDE * SIDE; i++) {
      if (black[i / SIDE][i % SIDE] != (random.nextDouble() < noise)) {
        cells.add(List.of(west + i / SIDE, south + i % SIDE));
      }
    }
    return cells;
  }

  private static RegionQuadTree tree(Set<List<Integer>> cells) {
    return RegionQuadTree.of(
        cells.stream().mapToLong(cell -> Grid.cell(cell.get(0), cell.get(1))).toArray());
  }

  private static Set<List<Integer>> cells(List<Square> blocks) {
    List<List<Integer>> cells =
        blocks.stream()
            .flatMapToLong(Square::cells)
            .mapToObj(cell -> List.of(Grid.column(cell), Grid.row(cell)))
            .toList();
    assertThat(new HashSet<>(cells)).hasSameSizeAs(cells);
    return new HashSet<>(cells);
  }

  @ParameterizedTest
  @CsvSource({"-12,-12", "0,0", "1001,-77", "-1073741824,1073741800"})
  void operationsAgreeWithABitmap(int west, int south) {
    Random random = new Random(west);
    for (int trial = 0; trial < 100; trial++) {
      Set<List<Integer>> a = picture(random, west, south);
      Set<List<Integer>> b = picture(random, west, south);
      Set<List<Integer>> union = new HashSet<>(a);
      union.addAll(b);
      Set<List<Integer>> both = new HashSet<>(a);
      both.retainAll(b);

      assertThat(cells(tree(a).blocks())).isEqualTo(a);
      // Equal trees, and not only equal cells: the results have no needless node.
      assertThat(tree(a).union(tree(b), () -> {})).isEqualTo(tree(union));
      assertThat(tree(a).intersection(tree(b), () -> {})).isEqualTo(tree(both));

      int east = west + SIDE - 1;
      assertThat(components(a, Optional.of(new Components.Seam(west, east))))
          .isEqualTo(Bitmap.components(a, west, east));
      assertThat(components(b, Optional.empty()))
          .isEqualTo(Bitmap.components(b, west - 1, east + 1));
    }
  }

  /** Also checks that each piece's rings enclose its cells and no other. */
  private static Set<Set<List<Integer>>> components(
      Set<List<Integer>> black, Optional<Components.Seam> seam) {
    Set<Set<List<Integer>>> found = new HashSet<>();
    for (List<Components.Piece> component : Components.of(tree(black), seam, () -> {})) {
      for (Components.Piece piece : component) {
        List<double[]> rings =
            piece.rings(() -> {}).stream()
                .map(
                    ring ->
                        LongStream.of(ring)
                            .flatMap(at -> LongStream.of(Grid.column(at), Grid.row(at)))
                            .asDoubleStream()
                            .toArray())
                .toList();
        assertThat(Bitmap.inside(rings)).isEqualTo(cells(piece.blocks()));
      }
      found.add(cells(component.stream().flatMap(piece -> piece.blocks().stream()).toList()));
    }
    return found;
  }

  /** Cell by cell, these would take centuries. */
  @Test
  void workDependsOnLeavesAndNotOnCells() {
    int side = 1 << 29;
    RegionQuadTree vast = new RegionQuadTree.Black(new Square(0, 0, side));
    RegionQuadTree specks = RegionQuadTree.of(Grid.cell(5, 5), Grid.cell(-1, 7), Grid.cell(-9, -9));

    assertThat(vast.intersection(specks, () -> {}).blocks()).containsExactly(new Square(5, 5, 1));
    List<List<Components.Piece>> areas =
        Components.of(vast.union(specks, () -> {}), Optional.empty(), () -> {});

    assertThat(areas).hasSize(2);
    assertThat(areas.get(0).get(0).rings(() -> {}))
        .containsExactly(
            new long[] {
              Grid.cell(0, 0), Grid.cell(side, 0), Grid.cell(side, side), Grid.cell(0, side),
              Grid.cell(0, 8), Grid.cell(-1, 8), Grid.cell(-1, 7), Grid.cell(0, 7)
            });
  }
}

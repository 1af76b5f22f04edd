package io.quadshard.core.grid;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GridTest {
  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.003, 1.0 / 3, 7, 2e-6, 1e300, 1e-300, Double.MIN_VALUE})
  void aCellHoldsItsWestEdgeAndNotItsEast(double size) {
    Grid grid = new Grid(Space.PLANE, size);
    for (int column : new Random(1).ints(2_000, -100_000_000, 100_000_000).toArray()) {
      double edge = grid.x(column);
      assertThat(Grid.column(grid.cellOf(edge, 0))).isEqualTo(column);
      assertThat(Grid.column(grid.cellOf(Math.nextDown(edge), 0))).isEqualTo(column - 1);
    }
  }

  @Test
  void edgesAreTheDecimalsThatPeopleWrite() {
    Grid grid = new Grid(Space.GEO, 0.1);
    assertThat(grid.bounds(grid.cellOf(0.3, -0.7))).isEqualTo(new Cell(0.3, -0.7, 0.4, -0.6));
  }

  @Test
  void theGlobesOutermostCellsEndAtItsBoundsAndHoldThem() {
    Grid even = new Grid(Space.GEO, 10);
    assertThat(even.bounds(even.cellOf(180, 90))).isEqualTo(new Cell(170, 80, 180, 90));
    Grid odd = new Grid(Space.GEO, 7);
    assertThat(odd.bounds(odd.cellOf(-180, 90))).isEqualTo(new Cell(-180, 84, -175, 90));
    assertThat(odd.seam()).contains(new Components.Seam(-26, 25));
  }

  @Test
  void aFarPointIsOutOfReach() {
    Grid grid = new Grid(Space.PLANE, 1);
    assertThat(Grid.isInReach(grid.cellOf(-Grid.REACH, Grid.REACH))).isTrue();
    assertThat(Grid.isInReach(grid.cellOf(0, -1e300))).isFalse();
    assertThat(Grid.isInReach(grid.cellOf(Grid.REACH + 1, 0))).isFalse();
  }

  @Test
  void aSizeThatDividesTheGlobeLeavesNoSliverAtItsEdges() {
    for (int parts = 1; parts <= 2_000; parts++) {
      Grid grid = new Grid(Space.GEO, 90.0 / parts);
      assertThat(grid.seam()).contains(new Components.Seam(-2 * parts, 2 * parts - 1));
      assertThat(grid.cellOf(180, 90)).isEqualTo(Grid.cell(2 * parts - 1, parts - 1));
    }
  }
}

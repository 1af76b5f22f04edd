package io.quadshard.core.index.pr;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.IndexStore;
import io.quadshard.core.index.IndexSuite;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.core.suite.Shape;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PrQuadTreeTest {
  @Nested
  class AsShardsUseIt extends IndexSuite<PrQuadTree> {
    @Override
    protected PrQuadTree newIndex(Space space, RecordTable table) {
      return new PrQuadTree(space, table, PrQuadTree.BUCKET_CAPACITY);
    }
  }

  @Nested
  class AsInThePaper extends IndexSuite<PrQuadTree> {
    @Override
    protected PrQuadTree newIndex(Space space, RecordTable table) {
      return new PrQuadTree(space, table, 1);
    }
  }

  private final IndexStore<PrQuadTree> store =
      new IndexStore<>(Space.PLANE, table -> new PrQuadTree(Space.PLANE, table, 1));

  @Test
  void aSquareIsCutAtItsMiddleAndCollapsesWhenOneRecordIsLeft() {
    store.put(List.of(Key.of(1, 1, "a"), Key.of(7, 5, "b"), Key.of(5, 7, "c")));
    assertThat(store.tree.bounds()).isEqualTo(new Cell(0, 0, 8, 8));
    assertThat(store.tree.checkInvariants()).isEqualTo(3);

    store.delete("a");
    assertThat(store.tree.bounds()).isEqualTo(new Cell(4, 4, 8, 8));
    assertThat(store.tree.checkInvariants()).isEqualTo(2);

    store.delete("b");
    assertThat(store.tree.checkInvariants()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, -Double.MIN_VALUE, Double.MIN_NORMAL, 1, -1, 1e300, -Double.MAX_VALUE})
  void adjacentDoublesCostOneNode(double x) {
    List<Key> keys = List.of(Key.of(x, x, "a"), Key.of(Math.nextUp(x), x, "b"));
    store.put(keys);
    assertThat(store.tree.checkInvariants()).isEqualTo(2);
    keys.forEach(
        key ->
            assertThat(store.search(new Shape.Box(key.x(), x, key.x(), x))).containsExactly(key));
  }

  /** A record for every power of two, and ids that part at every level that they can. */
  @Test
  void theDeepestTreeNeedsNoDeepStack() {
    List<Key> keys = new ArrayList<>();
    for (double x = Double.MIN_VALUE; Double.isFinite(x); x *= 2) {
      keys.add(Key.of(x, 0, "x" + x));
    }
    for (int length = 0; length < 1000; length++) {
      for (String last : List.of("", "@", "\20", "\4", "\1")) {
        keys.add(Key.of(0, 0, "\0".repeat(length) + last));
      }
    }
    store.put(keys);

    assertThat(store.tree.checkInvariants()).isGreaterThan(7_000);
    assertThat(store.search(new Shape.AllOf(List.of()))).hasSameSizeAs(keys);
    assertThat(store.nearest(0, 0, 1, new Shape.AllOf(List.of())))
        .containsExactly(new BruteForceSuite.Near("", 0));
    keys.forEach(key -> store.delete(new String(key.id(), UTF_8)));
    assertThat(store.tree.size()).isZero();
  }

  @Test
  void theCheckNoticesALoneChild() {
    RecordTable table = new RecordTable();
    int a = table.add(Key.of(1, 1, "a"), 1, new byte[0]);
    int b = table.add(Key.of(1, 1.5, "b"), 1, new byte[0]);
    NodeStore nodes = new NodeStore(table, 1);
    int child = nodes.newInner(a);
    nodes.setMark(child, -1);
    nodes.setSize(child, 2);
    nodes.setChild(child, Quadrant.SW, nodes.addToBucket(NodeStore.EMPTY, a));
    nodes.setChild(child, Quadrant.NW, nodes.addToBucket(NodeStore.EMPTY, b));
    int father = nodes.newInner(a);
    nodes.setSize(father, 2);
    nodes.setChild(father, Quadrant.NE, child);

    assertThat(new PrInvariants(nodes, table).check(child)).isEqualTo(2);
    assertThatThrownBy(() -> new PrInvariants(nodes, table).check(father))
        .hasMessageContaining("lone child");
  }
}

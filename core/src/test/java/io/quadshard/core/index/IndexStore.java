package io.quadshard.core.index;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.core.suite.Shape;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** An index with its table, for tests. */
public final class IndexStore<T extends TreeIndex> implements BruteForceSuite.Store {
  public final RecordTable table = new RecordTable();
  public final T tree;
  private final IdIndex ids = new IdIndex(table, 1);
  private final Space space;

  public IndexStore(Space space, Function<RecordTable, T> index) {
    this.space = space;
    this.tree = index.apply(table);
  }

  /** Records whose ids are new, all at once. */
  public void load(List<Key> keys) {
    SlotList slots = new SlotList();
    keys.forEach(key -> slots.add(table.add(key, 1, new byte[0])));
    slots.forEach(ids::add);
    tree.insertAll(slots);
  }

  @Override
  public void put(List<Key> keys) {
    for (Key key : keys) {
      int slot = ids.find(key.id());
      if (slot == RecordTable.NONE) {
        slot = table.add(key, 1, new byte[0]);
        ids.add(slot);
        tree.insert(slot);
      } else {
        tree.move(slot, key.x(), key.y());
      }
      assertThat(tree.find(key)).isEqualTo(slot);
    }
  }

  @Override
  public void delete(String id) {
    int slot = ids.find(id.getBytes(UTF_8));
    if (slot != RecordTable.NONE) {
      tree.remove(slot);
      assertThat(tree.find(table.key(slot))).isEqualTo(RecordTable.NONE);
      ids.remove(slot);
      table.remove(slot);
    }
  }

  @Override
  public Optional<String> rootId() {
    return tree.trees().stream()
        .filter(each -> each.places(each.root()) > 0)
        .map(each -> each.record(each.root(), 0))
        .filter(slot -> slot != RecordTable.NONE)
        .map(this::id)
        .findFirst();
  }

  @Override
  public List<Key> search(Shape shape) {
    List<Key> found = new ArrayList<>();
    tree.search(shape.region(space), slot -> found.add(table.key(slot)));
    return found;
  }

  @Override
  public long count(Shape shape) {
    return tree.count(shape.region(space)).records();
  }

  @Override
  public Map<List<Integer>, Long> density(Shape shape, double cellSize) {
    CellCounts counts = new CellCounts(new Grid(space, cellSize), Integer.MAX_VALUE);
    tree.density(shape.region(space), SpatialIndex.EVERY, counts);
    return LongStream.of(counts.atLeast(1))
        .boxed()
        .collect(Collectors.toMap(cell -> List.of(Grid.column(cell), Grid.row(cell)), counts::get));
  }

  @Override
  public List<BruteForceSuite.Near> nearest(double x, double y, int limit, Shape shape) {
    return tree
        .nearest(space.distanceFrom(x, y), limit, Double.POSITIVE_INFINITY, shape.region(space))
        .hits()
        .stream()
        .map(hit -> new BruteForceSuite.Near(id(hit.slot()), hit.distance()))
        .toList();
  }

  @Override
  public void checkInvariants() {
    tree.checkInvariants();
    assertThat(tree.size()).isEqualTo(table.size());
  }

  private String id(int slot) {
    return new String(table.id(slot), UTF_8);
  }
}

package io.quadshard.core.index;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.core.suite.Shape;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A tree with its table, for tests. */
final class TreeStore implements BruteForceSuite.Store {
  final RecordTable table = new RecordTable();
  final PointQuadTree tree;
  private final IdIndex ids = new IdIndex(table, 1);
  private final Space space;

  TreeStore(Space space, int bucketCapacity, boolean balanced) {
    this.space = space;
    this.tree = new PointQuadTree(space, table, bucketCapacity, balanced);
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
    return Optional.of(tree.rootRecord()).filter(slot -> slot != RecordTable.NONE).map(this::id);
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
  public List<BruteForceSuite.Near> nearest(double x, double y, int limit, Shape shape) {
    return tree
        .nearest(space.rulerFrom(x, y), limit, Double.POSITIVE_INFINITY, shape.region(space))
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

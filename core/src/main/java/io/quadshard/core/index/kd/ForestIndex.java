package io.quadshard.core.index.kd;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.index.Tree;
import io.quadshard.core.index.TreeIndex;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.List;
import java.util.function.IntUnaryOperator;

/** A {@link KdForest} in two dimensions, under INSDEL-2, as a shard's index. */
public final class ForestIndex extends TreeIndex {
  private static final int LEAF_RECORDS = 16;

  /**
   * Well over Willard's 2, so that queries seldom meet aging trees; one update's share of a merge
   * still takes only microseconds.
   */
  private static final double ALPHA = 8;

  private final KdForest forest;

  /** The half of the dictionary that goes from a key to its record. */
  private final IdIndex ids;

  /** See {@link IdIndex} for the seed. */
  public ForestIndex(RecordTable table, long hashSeed) {
    this(table, hashSeed, LEAF_RECORDS, ALPHA);
  }

  ForestIndex(RecordTable table, long hashSeed, int leafRecords, double alpha) {
    super(table);
    this.forest = new KdForest(new TableKeys(table), leafRecords, alpha);
    this.ids = new IdIndex(table, hashSeed);
  }

  /** See {@link KdForest#steps}. */
  public long steps() {
    return forest.steps();
  }

  @Override
  public int size() {
    return forest.size();
  }

  @Override
  public void insert(int slot) {
    ids.add(slot);
    forest.insert(slot);
  }

  @Override
  public void insertAll(SlotList slots) {
    slots.forEach(ids::add);
    forest.insert(slots.toArray());
  }

  @Override
  public void remove(int slot) {
    forest.delete(slot);
    ids.remove(slot);
  }

  @Override
  public void move(int slot, double x, double y) {
    if ((x == table.x(slot) && y == table.y(slot)) || forest.fitsItsLeaf(slot, x, y)) {
      table.setPosition(slot, x, y);
    } else {
      forest.delete(slot);
      table.setPosition(slot, x, y);
      forest.insert(slot);
    }
  }

  @Override
  public int find(Key key) {
    return ids.find(key);
  }

  @Override
  public List<? extends Tree> trees() {
    return forest.complete().stream().map(Planar::new).toList();
  }

  @Override
  public List<? extends Tree> snapshotTrees(RecordTable snapshot) {
    return forest.complete().stream().map(KdTree::snapshot).map(Planar::new).toList();
  }

  @Override
  public int checkInvariants() {
    return forest.checkInvariants();
  }

  private record TableKeys(RecordTable table) implements KeyAccessor {
    @Override
    public int dimensions() {
      return 2;
    }

    @Override
    public double coordinate(int slot, int axis) {
      return axis == 0 ? table.x(slot) : table.y(slot);
    }

    @Override
    public IntUnaryOperator orderAgainst(int slot) {
      byte[] id = table.id(slot);
      return other -> table.compareId(other, id);
    }
  }

  private record Planar(KdTree tree) implements Tree {
    @Override
    public int root() {
      return unlessEmpty(KdTree.ROOT);
    }

    @Override
    public Cell bounds() {
      return box(KdTree.ROOT);
    }

    @Override
    public int size(int node) {
      return tree.size(node);
    }

    @Override
    public int places(int node) {
      return tree.isLeaf(node) ? tree.to(node) - tree.from(node) : 0;
    }

    @Override
    public int record(int node, int place) {
      return tree.records[tree.from(node) + place];
    }

    @Override
    public int branches(int node) {
      return tree.isLeaf(node) ? 0 : 2;
    }

    @Override
    public int child(int node, int branch) {
      return unlessEmpty(2 * node + branch);
    }

    @Override
    public Cell cell(int node, int branch, Cell parent) {
      return box(2 * node + branch);
    }

    private int unlessEmpty(int node) {
      return tree.size(node) == 0 ? EMPTY : node;
    }

    private Cell box(int node) {
      return new Cell(tree.low(node, 0), tree.low(node, 1), tree.high(node, 0), tree.high(node, 1));
    }
  }
}

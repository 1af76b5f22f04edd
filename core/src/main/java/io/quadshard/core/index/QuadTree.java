package io.quadshard.core.index;

import io.quadshard.core.table.RecordTable;
import java.util.List;

/** An index that is one tree of {@link NodeStore}. */
public abstract class QuadTree extends TreeIndex implements Tree {
  protected final NodeStore nodes;
  protected int root = EMPTY;

  protected QuadTree(RecordTable table, int bucketCapacity) {
    super(table);
    this.nodes = new NodeStore(table, bucketCapacity);
  }

  /** See {@link #snapshotTrees}. */
  protected QuadTree(QuadTree live, RecordTable snapshot) {
    super(snapshot);
    this.nodes = new NodeStore(live.nodes, snapshot);
    this.root = live.root;
  }

  @Override
  public final List<Tree> trees() {
    return List.of(this);
  }

  @Override
  public final int root() {
    return root;
  }

  @Override
  public final int size() {
    return nodes.size(root);
  }

  @Override
  public final int size(int node) {
    return nodes.size(node);
  }

  @Override
  public final int branches(int node) {
    return NodeStore.isInner(node) ? 4 : 0;
  }

  @Override
  public final int child(int node, int branch) {
    return nodes.child(node, NodeStore.BRANCHES.get(branch));
  }

  @Override
  public final void move(int slot, double x, double y) {
    if (x == table.x(slot) && y == table.y(slot)) {
      table.setPosition(slot, x, y);
    } else {
      moveElsewhere(slot, x, y);
    }
  }

  /** Moves a record to a position that is not its own, in the tree and in the table. */
  protected abstract void moveElsewhere(int slot, double x, double y);
}

package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.index.QuadTree;
import io.quadshard.core.index.Tree;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.Arrays;
import java.util.List;

/**
 * A point quad tree: each inner node holds one record, whose key cuts the node's cell in four by
 * the tie rule. As shards use it, leaves are small buckets and a subtree that grows lopsided is
 * rebuilt, so the depth is logarithmic for any input.
 */
public final class PointQuadTree extends QuadTree {
  private final Cell bounds;
  private final Variant.Deletion deletion;
  private final OperationCounts work = new OperationCounts();
  private final Subtrees subtrees;
  private final SametDeletion samet;
  private final Reinsertion reinsertion;

  public PointQuadTree(Space space, RecordTable table, Variant variant) {
    super(table, variant.bucketCapacity());
    this.bounds = space.bounds();
    this.deletion = variant.deletion();
    this.subtrees = new Subtrees(nodes, table, variant.insertion(), work);
    this.samet = new SametDeletion(nodes, table, subtrees, work);
    this.reinsertion = new Reinsertion(nodes, subtrees);
  }

  /**
   * A snapshot is only ever used as a {@link Tree}, so it needs no helpers of its own for changes.
   */
  private PointQuadTree(PointQuadTree live, RecordTable snapshot) {
    super(live, snapshot);
    this.bounds = live.bounds;
    this.deletion = live.deletion;
    this.subtrees = live.subtrees;
    this.samet = live.samet;
    this.reinsertion = live.reinsertion;
  }

  @Override
  public List<Tree> snapshotTrees(RecordTable snapshot) {
    return List.of(new PointQuadTree(this, snapshot));
  }

  @Override
  public void insert(int slot) {
    root = subtrees.insert(root, slot);
  }

  @Override
  public void insertAll(SlotList slots) {
    if (slots.size() > size()) {
      root = subtrees.rebuild(root, slots);
    } else {
      slots.forEach(this::insert);
    }
  }

  @Override
  public void remove(int slot) {
    root = remove(root, slot);
  }

  private int remove(int node, int slot) {
    if (!NodeStore.isInner(node)) {
      return nodes.removeFromBucket(node, nodes.placeInBucket(node, slot));
    }
    if (nodes.record(node) == slot) {
      return deleteRoot(node);
    }
    Quadrant quadrant = nodes.quadrant(node, slot, table.x(slot), table.y(slot));
    nodes.setChild(node, quadrant, remove(nodes.child(node, quadrant), slot));
    return subtrees.tidy(node);
  }

  private int deleteRoot(int node) {
    if (deletion instanceof Variant.Samet by) {
      return samet.deleteRoot(node, by.choice());
    }
    return deletion instanceof Variant.Improved by
        ? reinsertion.improved(node, by.random())
        : reinsertion.naive(node);
  }

  /** Only the lowest subtree that holds both positions changes, as the others keep their sizes. */
  @Override
  protected void moveElsewhere(int slot, double x, double y) {
    double fromX = table.x(slot);
    double fromY = table.y(slot);
    int father = NodeStore.EMPTY;
    Quadrant side = Quadrant.NE;
    int node = root;
    while (NodeStore.isInner(node) && nodes.record(node) != slot) {
      Quadrant quadrant = nodes.quadrant(node, slot, fromX, fromY);
      if (nodes.quadrant(node, slot, x, y) != quadrant) {
        break;
      }
      father = node;
      side = quadrant;
      node = nodes.child(node, quadrant);
    }
    if (!NodeStore.isInner(node)) {
      table.setPosition(slot, x, y);
      return;
    }
    int without = remove(node, slot);
    table.setPosition(slot, x, y);
    int with = subtrees.insert(without, slot);
    if (father == NodeStore.EMPTY) {
      root = with;
    } else {
      nodes.setChild(father, side, with);
    }
  }

  @Override
  public int find(Key key) {
    int node = root;
    while (NodeStore.isInner(node)) {
      int pivot = nodes.record(node);
      if (key.x() != nodes.x(node) || key.y() != nodes.y(node)) {
        node =
            nodes.child(node, Quadrant.ofDistinct(nodes.x(node), nodes.y(node), key.x(), key.y()));
      } else if (table.hasId(pivot, key.id())) {
        return pivot;
      } else {
        node = nodes.child(node, table.quadrant(pivot, key));
      }
    }
    return nodes.findInBucket(node, key);
  }

  /** Takes all of the searches down a level at a time, so that their cache misses overlap. */
  @Override
  public void preload(List<Key> keys) {
    int[] at = new int[keys.size()];
    Arrays.fill(at, root);
    for (boolean descending = true; descending; ) {
      descending = false;
      for (int i = 0; i < at.length; i++) {
        if (NodeStore.isInner(at[i])) {
          at[i] = nodes.childToward(at[i], keys.get(i).x(), keys.get(i).y());
          descending = true;
        }
      }
    }
    int[] sizes = new int[at.length];
    for (int i = 0; i < at.length; i++) {
      sizes[i] = nodes.size(at[i]);
    }
    SlotList found = new SlotList();
    for (int i = 0; i < at.length; i++) {
      for (int place = 0; place < sizes[i]; place++) {
        int slot = nodes.bucketRecord(at[i], place);
        if (table.x(slot) == keys.get(i).x()) {
          found.add(slot);
          break;
        }
      }
    }
    table.preload(found);
  }

  @Override
  public int findCandidate(Key pivot, Quadrant quadrant) {
    return samet.findCandidate(root, quadrant, pivot);
  }

  @Override
  public SlotList detach(Strips strips, Quadrant quadrant) {
    SlotList stranded = new SlotList();
    root = samet.detach(root, quadrant, strips, stranded);
    SlotList staying = new SlotList();
    SlotList leaving = new SlotList();
    for (int i = 0; i < stranded.size(); i++) {
      int slot = stranded.get(i);
      (table.quadrant(strips.to(), slot) == quadrant ? staying : leaving).add(slot);
    }
    insertAll(staying);
    return leaving;
  }

  /**
   * Checks every node: its records are on the right side of all pivots above it, its size is right,
   * and it is not lopsided.
   */
  @Override
  public int checkInvariants() {
    return new PointInvariants(nodes, table, subtrees).check(root);
  }

  public OperationCounts work() {
    return work;
  }

  @Override
  public Cell bounds() {
    return bounds;
  }

  @Override
  public int places(int node) {
    return NodeStore.isInner(node) ? 1 : nodes.size(node);
  }

  @Override
  public int record(int node, int place) {
    return NodeStore.isInner(node) ? nodes.record(node) : nodes.bucketRecord(node, place);
  }

  @Override
  public Cell cell(int node, int branch, Cell parent) {
    return parent.quadrant(NodeStore.BRANCHES.get(branch), nodes.x(node), nodes.y(node));
  }
}

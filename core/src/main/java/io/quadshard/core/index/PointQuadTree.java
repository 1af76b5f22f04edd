package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Ruler;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.function.IntPredicate;

/**
 * A point quad tree: each inner node holds one record, whose key cuts the node's cell in four by
 * the tie rule. Leaves are small buckets, and a subtree that grows lopsided is rebuilt, so the
 * depth is logarithmic for any input.
 */
public final class PointQuadTree implements SpatialIndex {
  private static final int BUCKET_CAPACITY = 32;

  private final RecordTable table;
  private final Cell bounds;
  private final Nodes nodes;
  private final Subtrees subtrees;
  private final SametDeletion samet;
  private int root = Nodes.EMPTY;

  /** An empty tree, as shards use it. */
  public PointQuadTree(Space space, RecordTable table) {
    this(space, table, BUCKET_CAPACITY, true);
  }

  /** With no buckets and no balancing this is the papers' tree, as deep as its input makes it. */
  PointQuadTree(Space space, RecordTable table, int bucketCapacity, boolean balanced) {
    this.table = table;
    this.bounds = space.bounds();
    this.nodes = new Nodes(bucketCapacity);
    this.subtrees = new Subtrees(nodes, table, balanced);
    this.samet = new SametDeletion(nodes, table, subtrees);
  }

  @Override
  public int size() {
    return nodes.size(root);
  }

  @Override
  public void insert(int slot) {
    root = subtrees.insert(root, slot);
  }

  @Override
  public void insertAll(SlotList slots) {
    if (slots.size() > size()) {
      root = subtrees.rebuild(root, slots);
      return;
    }
    for (int i = 0; i < slots.size(); i++) {
      insert(slots.get(i));
    }
  }

  @Override
  public void remove(int slot) {
    root = remove(root, slot);
  }

  private int remove(int node, int slot) {
    if (!Nodes.isInner(node)) {
      for (int i = 0; i < nodes.size(node); i++) {
        if (nodes.bucketRecord(node, i) == slot) {
          return nodes.removeFromBucket(node, i);
        }
      }
      throw new IllegalArgumentException("slot " + slot + " is not in the tree");
    }
    if (nodes.record(node) == slot) {
      return samet.deleteRoot(node);
    }
    Quadrant quadrant = table.quadrant(nodes.record(node), slot);
    nodes.setChild(node, quadrant, remove(nodes.child(node, quadrant), slot));
    return subtrees.tidy(node);
  }

  @Override
  public void move(int slot, double x, double y) {
    if ((x == table.x(slot) && y == table.y(slot)) || staysInItsBucket(slot, x, y)) {
      table.setPosition(slot, x, y);
    } else {
      remove(slot);
      table.setPosition(slot, x, y);
      insert(slot);
    }
  }

  private boolean staysInItsBucket(int slot, double x, double y) {
    for (int node = root; Nodes.isInner(node); ) {
      int pivot = nodes.record(node);
      Quadrant quadrant = table.quadrant(pivot, slot);
      if (pivot == slot || table.quadrant(pivot, slot, x, y) != quadrant) {
        return false;
      }
      node = nodes.child(node, quadrant);
    }
    return true;
  }

  @Override
  public int find(Key key) {
    int node = root;
    while (Nodes.isInner(node)) {
      int pivot = nodes.record(node);
      if (table.hasKey(pivot, key)) {
        return pivot;
      }
      node = nodes.child(node, table.quadrant(pivot, key));
    }
    for (int i = 0; i < nodes.size(node); i++) {
      if (table.hasKey(nodes.bucketRecord(node, i), key)) {
        return nodes.bucketRecord(node, i);
      }
    }
    return RecordTable.NONE;
  }

  @Override
  public long search(Region region, IntPredicate sink) {
    return new RegionSearch(nodes, table, sink).run(root, bounds, region).nodesVisited();
  }

  @Override
  public SpatialIndex.Count count(Region region) {
    return new RegionSearch(nodes, table, null).run(root, bounds, region);
  }

  @Override
  public SpatialIndex.Nearest nearest(Ruler from, int limit, double maxDistance, Region region) {
    return new NearestSearch(nodes, table, from, limit, maxDistance).run(root, bounds, region);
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
    return new Invariants(nodes, table, subtrees).check(root);
  }

  /** The root's record, or {@link RecordTable#NONE} if the root is not an inner node. */
  int rootRecord() {
    return Nodes.isInner(root) ? nodes.record(root) : RecordTable.NONE;
  }

  /** See {@link SametDeletion#nodesVisited}. */
  long nodesVisitedByDeletions() {
    return samet.nodesVisited();
  }

  /** See {@link Subtrees#steps}. */
  long insertionSteps() {
    return subtrees.steps();
  }
}

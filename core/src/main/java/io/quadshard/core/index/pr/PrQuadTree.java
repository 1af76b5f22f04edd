package io.quadshard.core.index.pr;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.index.QuadTree;
import io.quadshard.core.index.Tree;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.List;

/**
 * A PR quadtree: squares are cut at their middles until the records in them are parted, and records
 * are only in the leaves. The same records give the same tree, in whatever order they came and
 * went.
 *
 * <p>The collapse rule: an inner node holds more records than a leaf can, and has two children or
 * more. A deletion that leaves a lone child puts it in its father's place. The paper does that for
 * a lone leaf; doing it for any lone child means that two close records cost one node, not one for
 * each of the halvings that part them.
 *
 * <p>An inner node's mark is its level in {@link QuadrantPath}. Its record is a <em>witness</em>:
 * any one from below it, which stands for the digits that they all share.
 */
public final class PrQuadTree extends QuadTree {
  /** The bucket capacity that shards use. With a capacity of one, this is the paper's tree. */
  public static final int BUCKET_CAPACITY = 32;

  private final Cell space;
  private long steps;

  public PrQuadTree(Space space, RecordTable table, int bucketCapacity) {
    super(table, bucketCapacity);
    this.space = space.bounds();
  }

  private PrQuadTree(PrQuadTree live, RecordTable snapshot) {
    super(live, snapshot);
    this.space = live.space;
  }

  @Override
  public List<Tree> snapshotTrees(RecordTable snapshot) {
    return List.of(new PrQuadTree(this, snapshot));
  }

  /**
   * Nodes passed by insertions and deletions, and records moved by splits and collapses, so far.
   */
  public long steps() {
    return steps;
  }

  @Override
  public void insert(int slot) {
    QuadrantPath key = new QuadrantPath(table, slot);
    int lowest = lowestInner(key);
    // No node stands for a skipped level, so the key may leave the path between two nodes.
    int parting = lowest == EMPTY ? Integer.MIN_VALUE : key.parting(witness(lowest));
    int father = EMPTY;
    int node = root;
    while (NodeStore.isInner(node) && nodes.mark(node) >= parting) {
      steps++;
      nodes.setSize(node, nodes.size(node) + 1);
      father = node;
      node = next(node, key);
    }
    if (NodeStore.isInner(node)) {
      int fork = newInner(slot, parting, nodes.size(node) + 1);
      link(fork, witness(node), node);
      link(fork, key, nodes.addToBucket(EMPTY, slot));
      link(father, key, fork);
    } else {
      boolean full = nodes.size(node) == nodes.bucketCapacity();
      link(father, key, full ? subdivide(node, slot) : nodes.addToBucket(node, slot));
    }
  }

  /** Cuts a full leaf at the first level that parts its records and one more. */
  private int subdivide(int bucket, int slot) {
    SlotList slots = new SlotList();
    nodes.freeBucket(bucket, slots);
    QuadrantPath newcomer = new QuadrantPath(table, slot);
    int level = Integer.MIN_VALUE;
    for (int i = 0; i < slots.size(); i++) {
      level = Math.max(level, newcomer.parting(new QuadrantPath(table, slots.get(i))));
    }
    slots.add(slot);
    steps += slots.size();
    int node = newInner(slot, level, slots.size());
    slots.forEach(
        each -> {
          QuadrantPath key = new QuadrantPath(table, each);
          link(node, key, nodes.addToBucket(next(node, key), each));
        });
    return node;
  }

  @Override
  public void insertAll(SlotList slots) {
    slots.forEach(this::insert);
  }

  @Override
  public void remove(int slot) {
    QuadrantPath key = new QuadrantPath(table, slot);
    int grandfather = EMPTY;
    int father = EMPTY;
    int node = root;
    while (NodeStore.isInner(node) && nodes.size(node) - 1 > nodes.bucketCapacity()) {
      steps++;
      nodes.setSize(node, nodes.size(node) - 1);
      if (nodes.record(node) == slot) {
        nodes.setRecord(node, anyRecord(otherChild(node, next(node, key))));
      }
      grandfather = father;
      father = node;
      node = next(node, key);
    }
    int rest =
        NodeStore.isInner(node)
            ? collapse(node, slot)
            : nodes.removeFromBucket(node, nodes.placeInBucket(node, slot));
    link(father, key, rest);
    if (rest == EMPTY && father != EMPTY) {
      int child = otherChild(father, EMPTY);
      if (otherChild(father, child) == EMPTY) {
        link(grandfather, key, child);
        nodes.freeInner(father);
      }
    }
  }

  /** Turns a node that has one record too many for a leaf into a leaf without that record. */
  private int collapse(int node, int slot) {
    SlotList slots = new SlotList();
    for (Quadrant quadrant : Quadrant.ALL) {
      nodes.freeBucket(nodes.child(node, quadrant), slots);
    }
    nodes.freeInner(node);
    steps += slots.size();
    int bucket = EMPTY;
    for (int i = 0; i < slots.size(); i++) {
      bucket = slots.get(i) == slot ? bucket : nodes.addToBucket(bucket, slots.get(i));
    }
    return bucket;
  }

  @Override
  protected void moveElsewhere(int slot, double x, double y) {
    if (staysInItsBucket(slot, x, y)) {
      table.setPosition(slot, x, y);
    } else {
      remove(slot);
      table.setPosition(slot, x, y);
      insert(slot);
    }
  }

  private boolean staysInItsBucket(int slot, double x, double y) {
    QuadrantPath key = new QuadrantPath(table, slot);
    int father = lowestInner(key);
    return father == EMPTY || key.parting(x, y) < nodes.mark(father);
  }

  @Override
  public int find(Key key) {
    QuadrantPath digits = new QuadrantPath(key);
    int father = lowestInner(digits);
    return nodes.findInBucket(father == EMPTY ? root : next(father, digits), key);
  }

  private int lowestInner(QuadrantPath key) {
    int lowest = EMPTY;
    for (int node = root; NodeStore.isInner(node); node = next(node, key)) {
      lowest = node;
    }
    return lowest;
  }

  private int next(int node, QuadrantPath key) {
    return nodes.child(node, key.at(nodes.mark(node)));
  }

  /** Puts a subtree on a key's path, below a father or else as the root. */
  private void link(int father, QuadrantPath key, int subtree) {
    if (father == EMPTY) {
      root = subtree;
    } else {
      nodes.setChild(father, key.at(nodes.mark(father)), subtree);
    }
  }

  private int newInner(int witness, int level, int size) {
    int node = nodes.newInner(witness);
    nodes.setMark(node, level);
    nodes.setSize(node, size);
    return node;
  }

  private QuadrantPath witness(int node) {
    return new QuadrantPath(table, nodes.record(node));
  }

  private int anyRecord(int node) {
    return NodeStore.isInner(node) ? nodes.record(node) : nodes.bucketRecord(node, 0);
  }

  /** A child that is not empty and not the given one, if there is any. */
  private int otherChild(int node, int but) {
    for (Quadrant quadrant : Quadrant.ALL) {
      int child = nodes.child(node, quadrant);
      if (child != EMPTY && child != but) {
        return child;
      }
    }
    return EMPTY;
  }

  @Override
  public int checkInvariants() {
    return new PrInvariants(nodes, table).check(root);
  }

  @Override
  public Cell bounds() {
    return NodeStore.isInner(root) ? square(root, nodes.mark(root)) : space;
  }

  @Override
  public int places(int node) {
    return NodeStore.isInner(node) ? 0 : nodes.size(node);
  }

  @Override
  public int record(int node, int place) {
    return nodes.bucketRecord(node, place);
  }

  @Override
  public Cell cell(int node, int branch, Cell parent) {
    int child = child(node, branch);
    return square(child, NodeStore.isInner(child) ? nodes.mark(child) : nodes.mark(node) - 1);
  }

  private Cell square(int node, int level) {
    int slot = anyRecord(node);
    return space.clamp(QuadrantPath.square(table.x(slot), table.y(slot), level));
  }
}

package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/**
 * Deletion as in Samet, "Deletion in Two-Dimensional Quad Trees" (CACM 23(12), 1980).
 *
 * <p>A deleted node is replaced by a record close to it. Only records in the crosshatched region,
 * the two strips between the old and new axes, change quadrant. {@link #adj} and {@link #newRoot}
 * cut off the subtrees that are rooted there, and those alone are reinserted. The deleted node may
 * be in this tree ({@link #deleteRoot}) or be a pivot above it in the shard map ({@link #detach}).
 */
final class SametDeletion {
  private final NodeStore nodes;
  private final RecordTable table;
  private final Subtrees subtrees;
  private final OperationCounts work;

  SametDeletion(NodeStore nodes, RecordTable table, Subtrees subtrees, OperationCounts work) {
    this.nodes = nodes;
    this.table = table;
    this.subtrees = subtrees;
    this.work = work;
  }

  /**
   * One replacement in progress.
   *
   * @param pivot the key whose axes take over
   * @param promoted the slot that rises to become the root, if the root is in this tree
   * @param stranded the records of the subtrees that were cut off
   */
  private record Cut(Key pivot, int promoted, SlotList stranded) {}

  /** Deletes an inner node's record, and returns the subtree that takes the node's place. */
  int deleteRoot(int node, CandidateChoice choice) {
    if (nodes.size(node) == 1) {
      nodes.freeInner(node);
      return NodeStore.EMPTY;
    }
    Key deleted = table.key(nodes.record(node));
    int[] slots = new int[4];
    Map<Quadrant, Key> candidates = new EnumMap<>(Quadrant.class);
    for (Quadrant quadrant : Quadrant.ALL) {
      int slot = findCandidate(nodes.child(node, quadrant), quadrant, deleted);
      if (slot != RecordTable.NONE) {
        slots[quadrant.index()] = slot;
        candidates.put(quadrant, table.key(slot));
      }
    }
    Key chosen = choice.choose(deleted, candidates);
    Quadrant home = deleted.quadrantOf(chosen);
    Cut cut = new Cut(chosen, slots[home.index()], new SlotList());

    for (Quadrant quadrant : Quadrant.ALL) {
      nodes.setChild(node, quadrant, clear(nodes.child(node, quadrant), quadrant, home, cut));
    }
    nodes.setRecord(node, cut.promoted);
    for (int i = 0; i < cut.stranded.size(); i++) {
      int slot = cut.stranded.get(i);
      if (slot != cut.promoted) {
        work.comparisons++;
        Quadrant quadrant = table.quadrant(cut.promoted, slot);
        nodes.setChild(node, quadrant, subtrees.reinsert(nodes.child(node, quadrant), slot));
      }
    }
    return subtrees.tidyReplaced(node, cut.stranded.size() - 1);
  }

  /**
   * Cuts the strips out of a tree that is one quadrant of a pivot held elsewhere, and returns what
   * remains. The records that were cut off, in the strips or not, go to {@code stranded}.
   */
  int detach(int root, Quadrant quadrant, Strips strips, SlotList stranded) {
    Cut cut = new Cut(strips.to(), RecordTable.NONE, stranded);
    return clear(root, quadrant, strips.from().quadrantOf(strips.to()), cut);
  }

  /** FINDCANDIDATE: follows the branch that points back at the deleted node to its end. */
  int findCandidate(int subtree, Quadrant quadrant, Key deleted) {
    Quadrant back = quadrant.conjugate();
    int best = RecordTable.NONE;
    int node = subtree;
    for (; NodeStore.isInner(node); node = nodes.child(node, back)) {
      best = nodes.record(node);
    }
    // A bucket has no branches. Its closest record is where they would have led.
    for (int i = 0; i < nodes.size(node); i++) {
      int slot = nodes.bucketRecord(node, i);
      if (i == 0 || table.quadrant(best, slot) == back || l1(deleted, slot) < l1(deleted, best)) {
        best = slot;
      }
    }
    return best;
  }

  /** Clears one quadrant of the deleted node, whose replacement lies in quadrant {@code home}. */
  private int clear(int subtree, Quadrant quadrant, Quadrant home, Cut cut) {
    if (quadrant == home) {
      return newRoot(subtree, home, cut);
    }
    // The conjugate quadrant only grows, by what the two adjacent ones lose.
    return quadrant == home.conjugate() ? subtree : adj(subtree, quadrant, home.conjugate(), cut);
  }

  /**
   * ADJ: clears a subtree of quadrant {@code own} that one strip runs along, on its side toward the
   * quadrant {@code beyond}. A root outside the strip shields the two subquadrants behind it.
   */
  private int adj(int node, Quadrant own, Quadrant beyond, Cut cut) {
    if (!NodeStore.isInner(node)) {
      return sift(node, own, cut);
    }
    if (isCrosshatched(nodes.record(node), own, cut)) {
      return cutOff(node, cut);
    }

    for (Quadrant exposed : List.of(beyond, own.conjugate())) {
      nodes.setChild(node, exposed, adj(nodes.child(node, exposed), own, beyond, cut));
    }
    return subtrees.tidy(node);
  }

  /**
   * NEWROOT: clears the replacement's own quadrant, which both strips run along. On the path to the
   * replacement, the subquadrant behind each node is safe and the two beside it get ADJ.
   */
  private int newRoot(int node, Quadrant own, Cut cut) {
    if (!NodeStore.isInner(node)) {
      return sift(node, own, cut);
    }
    if (nodes.record(node) == cut.promoted) {
      // FINDCANDIDATE ended here, so the conjugate subquadrant is empty.
      int behind = nodes.child(node, own);
      nodes.setChild(node, own, NodeStore.EMPTY);
      cutOff(node, cut);
      return behind;
    }
    if (isCrosshatched(nodes.record(node), own, cut)) {
      return cutOff(node, cut);
    }

    for (Quadrant beside : own.adjacent()) {
      nodes.setChild(node, beside, adj(nodes.child(node, beside), own, beside, cut));
    }
    nodes.setChild(node, own.conjugate(), newRoot(nodes.child(node, own.conjugate()), own, cut));
    return subtrees.tidy(node);
  }

  /** Takes the crosshatched records out of a bucket, where no record depends on another. */
  private int sift(int bucket, Quadrant own, Cut cut) {
    int rest = bucket;
    for (int i = nodes.size(bucket) - 1; i >= 0; i--) {

      int slot = nodes.bucketRecord(bucket, i);
      if (slot == cut.promoted || isCrosshatched(slot, own, cut)) {
        cut.stranded.add(slot);
        rest = nodes.removeFromBucket(bucket, i);
      }
    }
    return rest;
  }

  private int cutOff(int node, Cut cut) {
    subtrees.cutOff(node, cut.stranded);
    return NodeStore.EMPTY;
  }

  private boolean isCrosshatched(int slot, Quadrant own, Cut cut) {
    work.inspections++;
    return table.quadrant(cut.pivot, slot) != own;
  }

  private double l1(Key from, int slot) {
    return from.l1DistanceTo(table.x(slot), table.y(slot));
  }
}

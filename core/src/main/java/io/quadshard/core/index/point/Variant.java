package io.quadshard.core.index.point;

import java.util.random.RandomGenerator;

/**
 * The configuration of a point quad tree: its bucket size, and its methods of insertion and
 * deletion. With no buckets it is the tree of the papers.
 *
 * @param bucketCapacity the records that a leaf may hold; with zero, each record is a node
 */
public record Variant(int bucketCapacity, Variant.Insertion insertion, Variant.Deletion deletion) {
  /** The variant that shards use. */
  public static final Variant SHARDS =
      new Variant(32, Insertion.REBUILDING, new Samet(CandidateChoice.CLOSEST));

  /** Straight insertion, and Samet's deletion with the closest candidate. */
  public static final Variant PAPERS =
      new Variant(0, Insertion.STRAIGHT, new Samet(CandidateChoice.CLOSEST));

  public enum Insertion {
    /** A record goes where its search falls out of the tree, however deep that is. */
    STRAIGHT,
    /** See {@link LeafBalance}. It has no effect where leaves are buckets. */
    LEAF_BALANCED,
    /** A subtree that grows lopsided is replaced by its optimized tree. */
    REBUILDING
  }

  public sealed interface Deletion {}

  /** See {@link SametDeletion}. */
  public record Samet(CandidateChoice choice) implements Deletion {}

  /** Finkel and Bentley's: every record below the deleted one is inserted again. */
  public record Naive() implements Deletion {}

  /** As naive, but one subtree, chosen at random, takes the deleted node's place whole. */
  public record Improved(RandomGenerator random) implements Deletion {}

  public Variant with(Insertion other) {
    return new Variant(bucketCapacity, other, deletion);
  }

  public Variant with(Deletion other) {
    return new Variant(bucketCapacity, insertion, other);
  }
}

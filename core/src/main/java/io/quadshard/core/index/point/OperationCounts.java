package io.quadshard.core.index.point;

/** Counters of a point quad tree's work so far, in the units that the papers count. */
public final class OperationCounts {
  long comparisons;
  long inspections;
  long reinsertions;
  long rebuilt;

  OperationCounts() {}

  /** Records compared with a node's on their way down, when inserted or reinserted. */
  public long comparisons() {
    return comparisons;
  }

  /** Records that ADJ and NEWROOT have compared with the strips. */
  public long inspections() {
    return inspections;
  }

  /** Records that deletions have cut off and inserted again. */
  public long reinsertions() {
    return reinsertions;
  }

  /** Records passed to the optimized build. */
  public long rebuilt() {
    return rebuilt;
  }
}

package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.table.RecordTable;

/**
 * A tree as searches see it. A node is named by an int, may hold records of its own, and has
 * branches. Where a node's cell is a single point, its branches are in the order of their ids.
 */
public interface Tree {
  /** The subtree with no records. */
  int EMPTY = 0;

  int root();

  /** A closed box round all records. The tree must not be empty. */
  Cell bounds();

  /** The number of records in a subtree. */
  int size(int node);

  /** The number of entries for records in the node itself. Some may be empty. */
  int places(int node);

  /** The slot in one of those entries, or {@link RecordTable#NONE}. */
  int record(int node, int place);

  int branches(int node);

  int child(int node, int branch);

  /** A closed box round the records of a child that is not empty, given one round its parent's. */
  Cell cell(int node, int branch, Cell parent);
}

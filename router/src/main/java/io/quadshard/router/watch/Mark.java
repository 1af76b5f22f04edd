package io.quadshard.router.watch;

import io.quadshard.core.table.IdIndex;

/**
 * How far a watcher has come in a journal, or in a walk. One place can have an event for each
 * fence, more than a response holds, so a mark can stand between two fences.
 *
 * @param fence the rank of the first fence that is still to come at the place
 */
record Mark(long place, int fence) {
  /** Where a walk is over. */
  static final Mark WALKED = new Mark(IdIndex.END, 0);

  boolean hasPassed(long otherPlace, int otherFence) {
    return otherPlace < place || (otherPlace == place && otherFence < fence);
  }

  /** This mark, or the start of a later place. */
  Mark atLeast(long otherPlace) {
    return otherPlace > place ? new Mark(otherPlace, 0) : this;
  }
}

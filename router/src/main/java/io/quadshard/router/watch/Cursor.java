package io.quadshard.router.watch;

import io.quadshard.core.table.IdIndex;

/**
 * A watcher's position in a journal, or in a scan of the id table. One place can have an event for
 * each fence, more than fit in a response, so a cursor can stand between two fences.
 *
 * @param fence the ordinal of the first fence that is still to come at the place
 */
record Cursor(long place, int fence) {
  /** The cursor of a scan that has finished. */
  static final Cursor SCAN_FINISHED = new Cursor(IdIndex.END, 0);

  boolean hasPassed(long otherPlace, int otherFence) {
    return otherPlace < place || (otherPlace == place && otherFence < fence);
  }

  /** This cursor, or the start of a later place. */
  Cursor atLeast(long otherPlace) {
    return otherPlace > place ? new Cursor(otherPlace, 0) : this;
  }
}

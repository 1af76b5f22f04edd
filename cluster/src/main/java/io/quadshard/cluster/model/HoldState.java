package io.quadshard.cluster.model;

/**
 * The state of a hold in format 1: whether it has paused a collection's writes. A hold that times
 * out is ended and tried again, so the states are ordered, and a late request cannot undo a later
 * one.
 *
 * @param endedHolds how many earlier holds of this transfer were ended
 */
public record HoldState(int endedHolds, boolean writesPaused) {
  public static final HoldState NEVER_HELD = new HoldState(0, false);

  /** Logs and snapshots store the number of pauses and resumptions so far. */
  public static HoldState decode(int changes) {
    return new HoldState(changes / 2, changes % 2 != 0);
  }

  public int encode() {
    return 2 * endedHolds + (writesPaused ? 1 : 0);
  }

  public HoldState resume() {
    return writesPaused ? new HoldState(endedHolds + 1, false) : this;
  }

  public boolean isBefore(HoldState other) {
    return encode() < other.encode();
  }
}

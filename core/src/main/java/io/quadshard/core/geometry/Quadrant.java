package io.quadshard.core.geometry;

import java.util.List;

/** One of the four parts that a pivot cuts its cell into, in Finkel and Bentley's order. */
public enum Quadrant {
  NE(0, true, true),
  NW(1, false, true),
  SW(2, false, false),
  SE(3, true, false);

  /** The quadrants by {@link #index}. */
  public static final List<Quadrant> ALL = List.of(values());

  private final int index;
  private final boolean east;
  private final boolean north;

  Quadrant(int index, boolean east, boolean north) {
    this.index = index;
    this.east = east;
    this.north = north;
  }

  public static Quadrant of(boolean east, boolean north) {
    return north ? (east ? NE : NW) : (east ? SE : SW);
  }

  /**
   * The tie rule for a point that is not at the pivot's position: where one coordinate ties, the
   * other decides both sides.
   */
  public static Quadrant ofDistinct(double pivotX, double pivotY, double x, double y) {
    return of(x == pivotX ? y > pivotY : x > pivotX, y == pivotY ? x > pivotX : y > pivotY);
  }

  /** The tie rule at the pivot's own position, given how the key's id compares with the pivot's. */
  public static Quadrant ofCoincident(int idOrder) {
    return idOrder >= 0 ? NE : SW;
  }

  /** The papers' quadrant number less one. */
  public int index() {
    return index;
  }

  public boolean isEast() {
    return east;
  }

  public boolean isNorth() {
    return north;
  }

  /** The quadrant diagonally opposite. */
  public Quadrant conjugate() {
    return of(!east, !north);
  }

  /** The two quadrants that share an axis with this one. */
  public List<Quadrant> adjacent() {
    return List.of(of(!east, north), of(east, !north));
  }
}

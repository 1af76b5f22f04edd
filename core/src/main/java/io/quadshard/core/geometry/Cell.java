package io.quadshard.core.geometry;

/**
 * A closed box that holds every key of a subtree or a shard. It never crosses the antimeridian, and
 * in the plane a side may be infinite.
 */
public record Cell(double west, double south, double east, double north) {

  /** The least cell that holds two points. */
  public static Cell around(double x0, double y0, double x1, double y1) {
    return new Cell(Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1));
  }

  /** The part of this cell in one quadrant of a pivot, which may itself lie outside the cell. */
  public Cell quadrant(Quadrant quadrant, double pivotX, double pivotY) {
    double x = clampX(pivotX);
    double y = clampY(pivotY);
    return new Cell(
        quadrant.isEast() ? x : west,
        quadrant.isNorth() ? y : south,
        quadrant.isEast() ? east : x,
        quadrant.isNorth() ? north : y);
  }

  public boolean contains(double x, double y) {
    return x >= west && x <= east && y >= south && y <= north;
  }

  public boolean contains(Cell other) {
    return other.west >= west && other.east <= east && other.south >= south && other.north <= north;
  }

  public boolean intersects(Cell other) {
    return other.west <= east && other.east >= west && other.south <= north && other.north >= south;
  }

  /** The same cell farther east. */
  public Cell shifted(double dx) {
    return new Cell(west + dx, south, east + dx, north);
  }

  /** The least cell that holds this one and another. */
  public Cell span(Cell other) {
    return new Cell(
        Math.min(west, other.west),
        Math.min(south, other.south),
        Math.max(east, other.east),
        Math.max(north, other.north));
  }

  /** This cell with a margin on every side. */
  public Cell grown(double margin) {
    return new Cell(west - margin, south - margin, east + margin, north + margin);
  }

  public double middleX() {
    return clampX(west / 2 + east / 2);
  }

  public double middleY() {
    return clampY(south / 2 + north / 2);
  }

  public boolean isPoint() {
    return west == east && south == north;
  }

  /** The points of another cell, each moved the least that it takes to be in this one. */
  public Cell clamp(Cell other) {
    return new Cell(
        clampX(other.west), clampY(other.south), clampX(other.east), clampY(other.north));
  }

  public double clampX(double x) {
    return x < west ? west : x > east ? east : x;
  }

  public double clampY(double y) {
    return y < south ? south : y > north ? north : y;
  }
}

package io.quadshard.core.geometry;

import java.util.List;

/**
 * Samet's crosshatched region: the keys between the axes of a pivot and those of its replacement.
 * They, and no others, change quadrant.
 */
public record Strips(Key from, Key to) {

  public boolean contains(Key key) {
    return from.quadrantOf(key) != to.quadrantOf(key);
  }

  /** The two strips as closed boxes, which also hold some keys that only touch them. */
  public List<Cell> cells() {
    double far = Double.POSITIVE_INFINITY;
    return List.of(
        new Cell(Math.min(from.x(), to.x()), -far, Math.max(from.x(), to.x()), far),
        new Cell(-far, Math.min(from.y(), to.y()), far, Math.max(from.y(), to.y())));
  }
}

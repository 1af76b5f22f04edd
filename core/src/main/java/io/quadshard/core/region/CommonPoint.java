package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Quadrant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The search for a point that two regions share. It quarters the cells that both boundaries pass
 * through, a level at a time. Where boundaries cross it soon finds a point. Where they only touch,
 * or run side by side closer than about a ten-thousandth of their length, it gives up.
 */
final class CommonPoint {
  private static final int MAX_LEVELS = 32;
  private static final int MAX_CELLS = 16_384;

  /** Keeps an unbounded region's cells finite. No shape reaches so far. */
  private static final Cell FINITE = new Cell(-1e152, -1e152, 1e152, 1e152);

  private record Part(Cell cell, Region first, Region second) {}

  private final boolean firstIsTight;
  private final Effort effort;

  /** {@code firstIsTight} says that the first region has a point in each cell that it is across. */
  CommonPoint(boolean firstIsTight, Effort effort) {
    this.firstIsTight = firstIsTight;
    this.effort = effort;
  }

  /** Empty if it gave up. */
  Optional<Boolean> exists(Region first, Region second, Cell within) {
    List<Part> level = List.of(new Part(FINITE.clamp(within), first, second));
    for (int depth = 0; depth < MAX_LEVELS && level.size() <= MAX_CELLS; depth++) {
      List<Part> next = new ArrayList<>();
      for (Part part : level) {
        for (Cell quarter : quarters(part.cell)) {
          if (search(quarter, part, next)) {
            return Optional.of(true);
          }
        }
      }
      if (next.isEmpty()) {
        return Optional.of(false);
      }
      level = next;
    }
    return Optional.empty();
  }

  /** Fewer than four for a cell with no width or height. */
  private static List<Cell> quarters(Cell cell) {
    return Quadrant.ALL.stream()
        .map(quadrant -> cell.quadrant(quadrant, cell.middleX(), cell.middleY()))
        .distinct()
        .toList();
  }

  /** Returns whether a cell is seen to have such a point, and queues it if it still may. */
  private boolean search(Cell cell, Part outer, List<Part> undecided) {
    effort.step();
    Region first = outer.first.narrow(cell);
    Region second = first.isNowhere() ? first : outer.second.narrow(cell);
    if (second.isNowhere()) {
      return false;
    }
    undecided.add(new Part(cell, first, second));
    return (firstIsTight && second.isEverywhere())
        || (first.contains(cell.middleX(), cell.middleY())
            && second.contains(cell.middleX(), cell.middleY()));
  }
}

package io.quadshard.core.grid;

import io.quadshard.core.geometry.Quadrant;

/**
 * A traversal of a region quadtree that finds every pair of leaves that share a stretch of edge,
 * where at least one is black. Each inner node has four edges inside it, and the walk follows each
 * down on both sides at once.
 */
final class AdjacentLeaves {
  interface Listener {
    void blackMeetsBlack(Square one, Square other);

    /** The stretch has the black leaf on its left. */
    void blackMeetsWhite(Square black, BoundaryTracer.Edge edge);
  }

  private final Listener listener;

  private AdjacentLeaves(Listener listener) {
    this.listener = listener;
  }

  /** The tree's cells must be in a grid's reach, so that there is white all round them. */
  static void find(RegionQuadTree tree, Listener listener) {
    new AdjacentLeaves(listener).within(tree, Square.ALL);
  }

  private void within(RegionQuadTree tree, Square square) {
    if (isLeaf(tree, square)) {
      return;
    }
    for (Quadrant quadrant : Quadrant.ALL) {
      RegionQuadTree part = tree.part(square, quadrant);
      Square own = square.quadrant(quadrant);
      within(part, own);
      if (!quadrant.isEast()) {
        between(part, own, tree.part(square, Quadrant.of(true, quadrant.isNorth())), true);
      }
      if (!quadrant.isNorth()) {
        between(part, own, tree.part(square, Quadrant.of(quadrant.isEast(), true)), false);
      }
    }
  }

  /** Follows the edge between a square and the equal one to its east, or else to its north. */
  private void between(RegionQuadTree low, Square square, RegionQuadTree high, boolean eastward) {
    if (isLeaf(low, square) && isLeaf(high, square)) {
      report(low, square, high, eastward);
      return;
    }
    long side = square.side();
    Square beyond =
        new Square(
            square.column() + (eastward ? side : 0), square.row() + (eastward ? 0 : side), side);
    for (boolean second : new boolean[] {false, true}) {
      Quadrant near = eastward ? Quadrant.of(true, second) : Quadrant.of(second, true);
      Quadrant far = eastward ? Quadrant.of(false, second) : Quadrant.of(second, false);
      between(low.part(square, near), square.quadrant(near), high.part(beyond, far), eastward);
    }
  }

  private void report(RegionQuadTree low, Square square, RegionQuadTree high, boolean eastward) {
    if (low instanceof RegionQuadTree.Black one) {
      if (high instanceof RegionQuadTree.Black other) {
        listener.blackMeetsBlack(one.square(), other.square());
      } else {
        listener.blackMeetsWhite(one.square(), edge(square, eastward));
      }
    } else if (high instanceof RegionQuadTree.Black other) {
      BoundaryTracer.Edge edge = edge(square, eastward);
      listener.blackMeetsWhite(other.square(), new BoundaryTracer.Edge(edge.to(), edge.from()));
    }
  }

  /** A square's east or north side, with the square on its left. */
  private static BoundaryTracer.Edge edge(Square square, boolean eastward) {
    int west = (int) square.column();
    int south = (int) square.row();
    int east = (int) (square.column() + square.side());
    int north = (int) (square.row() + square.side());
    return eastward
        ? new BoundaryTracer.Edge(Grid.cell(east, south), Grid.cell(east, north))
        : new BoundaryTracer.Edge(Grid.cell(east, north), Grid.cell(west, north));
  }

  private static boolean isLeaf(RegionQuadTree tree, Square square) {
    return tree instanceof RegionQuadTree.White || tree.fills(square);
  }
}

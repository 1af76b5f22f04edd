package io.quadshard.core.grid;

import io.quadshard.core.geometry.Quadrant;
import java.util.ArrayList;
import java.util.List;

/**
 * A region quadtree: a set of grid cells, the black ones, in which a square of one colour is one
 * leaf however large it is. The operations work on leaves, never on their cells. Immutable.
 *
 * <p>A node may be smaller than the quadrant that it stands for, and the rest of that quadrant is
 * then white. So a lone cell costs one node, and not one for each level above it.
 */
public sealed interface RegionQuadTree {
  enum White implements RegionQuadTree {
    WHITE
  }

  record Black(Square square) implements RegionQuadTree {}

  /**
   * At least two of its children, which are in the order of {@link Quadrant#ALL}, are not white.
   */
  record Gray(Square square, List<RegionQuadTree> children) implements RegionQuadTree {}

  /** The tree of some cells, named as by {@link Grid#cell}. */
  static RegionQuadTree of(long... cells) {
    return of(cells, () -> {});
  }

  /** Here and below, {@code step} runs often, and may end the work by throwing. */
  static RegionQuadTree of(long[] cells, Runnable step) {
    return build(Square.ALL, cells.clone(), 0, cells.length, step);
  }

  private static RegionQuadTree build(
      Square square, long[] cells, int from, int to, Runnable step) {
    if (from == to) {
      return White.WHITE;
    }
    if (to - from == 1 || square.side() == 1) {
      return new Black(new Square(Grid.column(cells[from]), Grid.row(cells[from]), 1));
    }
    RegionQuadTree[] children = new RegionQuadTree[4];
    int start = from;
    for (Quadrant quadrant : Quadrant.ALL) {
      int end = start;
      for (int i = start; i < to; i++) {
        step.run();
        long cell = cells[i];
        if (square.quadrantOf(Grid.column(cell), Grid.row(cell)) == quadrant) {
          cells[i] = cells[end];
          cells[end++] = cell;
        }
      }
      children[quadrant.index()] = build(square.quadrant(quadrant), cells, start, end, step);
      start = end;
    }
    return join(square, children);
  }

  default RegionQuadTree union(RegionQuadTree other, Runnable step) {
    return overlay(Square.ALL, this, other, true, step);
  }

  default RegionQuadTree intersection(RegionQuadTree other, Runnable step) {
    return overlay(Square.ALL, this, other, false, step);
  }

  /** Walks two trees together. A leaf in either settles its whole square. */
  private static RegionQuadTree overlay(
      Square square, RegionQuadTree a, RegionQuadTree b, boolean union, Runnable step) {
    step.run();
    if (a.fills(square) || b instanceof White) {
      return union ? a : b;
    }
    if (b.fills(square) || a instanceof White) {
      return union ? b : a;
    }
    RegionQuadTree[] children = new RegionQuadTree[4];
    for (Quadrant quadrant : Quadrant.ALL) {
      children[quadrant.index()] =
          overlay(
              square.quadrant(quadrant),
              a.part(square, quadrant),
              b.part(square, quadrant),
              union,
              step);
    }
    return join(square, children);
  }

  /** The smallest tree for four quadrants, so that equal sets of cells have equal trees. */
  private static RegionQuadTree join(Square square, RegionQuadTree[] children) {
    RegionQuadTree lone = White.WHITE;
    int notWhite = 0;
    int full = 0;
    for (RegionQuadTree child : children) {
      if (!(child instanceof White)) {
        lone = child;
        notWhite++;
        full += child instanceof Black black && black.square.side() == square.side() / 2 ? 1 : 0;
      }
    }
    return full == 4
        ? new Black(square)
        : notWhite < 2 ? lone : new Gray(square, List.of(children));
  }

  /** Whether a square that this tree stands for is all black. */
  default boolean fills(Square square) {
    return this instanceof Black black && black.square.side() >= square.side();
  }

  /** The tree for one quadrant of a square that this tree stands for. */
  default RegionQuadTree part(Square square, Quadrant quadrant) {
    if (this instanceof White || fills(square)) {
      return this;
    }
    if (this instanceof Gray gray && gray.square.side() == square.side()) {
      return gray.children.get(quadrant.index());
    }
    Square own = this instanceof Gray gray ? gray.square : ((Black) this).square;
    return square.quadrantOf(own.column(), own.row()) == quadrant ? this : White.WHITE;
  }

  /** The black leaves. */
  default List<Square> blocks() {
    List<Square> blocks = new ArrayList<>();
    collect(this, blocks);
    return blocks;
  }

  private static void collect(RegionQuadTree tree, List<Square> blocks) {
    if (tree instanceof Black black) {
      blocks.add(black.square);
    } else if (tree instanceof Gray gray) {
      gray.children.forEach(child -> collect(child, blocks));
    }
  }
}

package io.quadshard.core.grid;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Connected-component labelling on a region quadtree. Leaves that share an edge are found, their
 * labels are made equivalent, and each leaf then takes its class's label. A corner is no
 * connection.
 */
public final class Components implements AdjacentLeaves.Listener {
  /** The first and last columns of a grid that wraps round. */
  public record Seam(int west, int east) {}

  /** Leaves that are connected without crossing the seam, and the edges round them. */
  public static final class Piece {
    private final List<Square> blocks = new ArrayList<>();
    private final List<BoundaryTracer.Edge> boundary = new ArrayList<>();

    public List<Square> blocks() {
      return blocks;
    }

    /** See {@link BoundaryTracer#trace}. */
    public List<long[]> rings(Runnable step) {
      return BoundaryTracer.trace(boundary, step);
    }
  }

  private record Stretch(int block, BoundaryTracer.Edge edge) {}

  private final List<Square> blocks;
  private final Map<Square, Integer> labels = new HashMap<>();
  private final List<Stretch> boundary = new ArrayList<>();

  /** Union-find parents: for each label, an equivalent one that is no greater. */
  private final int[] equivalent;

  private final Runnable step;

  private Components(RegionQuadTree tree, Runnable step) {
    this.step = step;
    this.blocks = tree.blocks();
    this.equivalent = IntStream.range(0, blocks.size()).toArray();
    for (Square block : blocks) {
      step.run();
      labels.put(block, labels.size());
    }
  }

  /**
   * Each component as its pieces, of which there is one unless it crosses the seam. {@code step}
   * runs often, and may end the work by throwing.
   */
  public static List<List<Piece>> of(RegionQuadTree tree, Optional<Seam> seam, Runnable step) {
    Components components = new Components(tree, step);
    AdjacentLeaves.find(tree, components);
    Map<Integer, Piece> pieces = components.pieces();
    seam.ifPresent(components::joinAcross);
    Map<Integer, List<Piece>> joined = new LinkedHashMap<>();
    pieces.forEach(
        (label, piece) ->
            joined.computeIfAbsent(components.least(label), any -> new ArrayList<>()).add(piece));
    return List.copyOf(joined.values());
  }

  @Override
  public void blackMeetsBlack(Square one, Square other) {
    int a = least(label(one));
    int b = least(label(other));
    equivalent[Math.max(a, b)] = Math.min(a, b);
  }

  @Override
  public void blackMeetsWhite(Square black, BoundaryTracer.Edge edge) {
    step.run();
    boundary.add(new Stretch(label(black), edge));
  }

  private Map<Integer, Piece> pieces() {
    Map<Integer, Piece> pieces = new LinkedHashMap<>();
    IntFunction<Piece> pieceOf = block -> pieces.computeIfAbsent(least(block), any -> new Piece());
    for (int block = 0; block < blocks.size(); block++) {
      pieceOf.apply(block).blocks.add(blocks.get(block));
    }
    boundary.forEach(stretch -> pieceOf.apply(stretch.block).boundary.add(stretch.edge));
    return pieces;
  }

  /** Goes north along both sides of the seam at once. */
  private void joinAcross(Seam seam) {
    List<Square> west = northward(block -> block.column() == seam.west);
    List<Square> east = northward(block -> block.column() + block.side() - 1 == seam.east);
    for (int w = 0, e = 0; w < west.size() && e < east.size(); ) {
      long westEnd = west.get(w).row() + west.get(w).side();
      long eastEnd = east.get(e).row() + east.get(e).side();
      if (Math.max(west.get(w).row(), east.get(e).row()) < Math.min(westEnd, eastEnd)) {
        blackMeetsBlack(west.get(w), east.get(e));
      }
      if (westEnd < eastEnd) {
        w++;
      } else {
        e++;
      }
    }
  }

  private List<Square> northward(Predicate<Square> side) {
    return blocks.stream().filter(side).sorted(Comparator.comparingLong(Square::row)).toList();
  }

  private int label(Square block) {
    return requireNonNull(labels.get(block));
  }

  private int least(int label) {
    step.run();
    int at = label;
    while (equivalent[at] != at) {
      equivalent[at] = equivalent[equivalent[at]];
      at = equivalent[at];
    }
    return at;
  }
}

package io.quadshard.core.grid;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A boundary tracer, which joins the edges of one connected set of cells into rings. */
final class BoundaryTracer {
  /**
   * A directed edge between two corners, each named by the cell to its north-east. The black side
   * is on the left.
   */
  record Edge(long from, long to) {
    int east() {
      return Integer.compare(Grid.column(to), Grid.column(from));
    }

    int north() {
      return Integer.compare(Grid.row(to), Grid.row(from));
    }

    /** Positive if the next edge turns left from this one, and zero if it goes straight on. */
    int turn(Edge next) {
      return east() * next.north() - north() * next.east();
    }
  }

  private BoundaryTracer() {}

  /**
   * The outer ring, anticlockwise, and then each hole, clockwise. A ring lists its corners once
   * each, from the first by name.
   */
  static List<long[]> trace(List<Edge> boundary, Runnable step) {
    Edge[] edges =
        boundary.stream()
            .sorted(
                (a, b) -> {
                  step.run();
                  return Long.compare(a.from, b.from);
                })
            .toArray(Edge[]::new);
    long[] starts = Stream.of(edges).mapToLong(Edge::from).toArray();
    BitSet used = new BitSet();
    List<long[]> rings = new ArrayList<>();
    // The first corner of all is the furthest south, so the outer ring comes first.
    for (int first = 0; first < edges.length; first = used.nextClearBit(first)) {
      LongStream.Builder corners = LongStream.builder().add(edges[first].from);
      for (int at = first; !used.get(at); ) {
        step.run();
        used.set(at);
        int next = next(edges, starts, edges[at]);
        if (next != first && edges[at].turn(edges[next]) != 0) {
          corners.add(edges[next].from);
        }
        at = next;
      }
      rings.add(corners.build().toArray());
    }
    return rings;
  }

  /**
   * Two edges start where cells touch only by a corner. Turning right there keeps to one white
   * area, so that no ring touches itself.
   */
  private static int next(Edge[] edges, long[] starts, Edge edge) {
    int found = Arrays.binarySearch(starts, edge.to);
    int first = found > 0 && starts[found - 1] == edge.to ? found - 1 : found;
    boolean two = first + 1 < starts.length && starts[first + 1] == edge.to;
    return two && edge.turn(edges[first]) > 0 ? first + 1 : first;
  }
}

package io.quadshard.core.drawing;

import java.util.List;
import org.locationtech.jts.algorithm.LineIntersector;
import org.locationtech.jts.algorithm.RobustLineIntersector;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.noding.BasicSegmentString;
import org.locationtech.jts.noding.MCIndexNoder;
import org.locationtech.jts.noding.SegmentIntersector;
import org.locationtech.jts.noding.SegmentString;

/**
 * A count of the places where rings cross, which stops at a limit. A scribble of n edges can cross
 * itself n² times, and its repair takes time and memory for each.
 */
final class CrossingCounter implements SegmentIntersector {
  /** Pairs of edges whose boxes overlap cost time too, even if the edges miss each other. */
  private static final int PAIRS_PER_EDGE = 2_000;

  private final LineIntersector lines = new RobustLineIntersector();
  private long crossingsLeft;
  private long pairsLeft;

  private CrossingCounter(int limit, long edges) {
    pairsLeft = PAIRS_PER_EDGE * edges;
    crossingsLeft = limit;
  }

  static boolean exceeds(List<Coordinate[]> rings, int limit) {
    CrossingCounter counter =
        new CrossingCounter(limit, rings.stream().mapToLong(ring -> ring.length).sum());
    new MCIndexNoder(counter)
        .computeNodes(
            rings.stream()
                .filter(ring -> ring.length > 1)
                .map(ring -> new BasicSegmentString(ring, null))
                .toList());
    return counter.isDone();
  }

  @Override
  public void processIntersections(SegmentString a, int edgeOfA, SegmentString b, int edgeOfB) {
    pairsLeft--;
    lines.computeIntersection(
        a.getCoordinate(edgeOfA),
        a.getCoordinate(edgeOfA + 1),
        b.getCoordinate(edgeOfB),
        b.getCoordinate(edgeOfB + 1));
    crossingsLeft -= lines.isProper() ? 1 : 0;
  }

  @Override
  public boolean isDone() {
    return crossingsLeft < 0 || pairsLeft < 0;
  }
}

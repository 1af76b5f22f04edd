package io.quadshard.router.query;

import io.quadshard.core.grid.Components.Piece;
import io.quadshard.core.grid.Grid;
import io.quadshard.v1.Box;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Ring;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** The conversion of a hotspot's pieces from grid columns and rows to the API's polygons. */
final class Outlines {
  private Outlines() {}

  /** A hotspot with its outline and bounds set. */
  static Hotspot.Builder draw(List<Piece> pieces, Grid grid, Runnable step) {
    Hotspot.Builder hotspot = Hotspot.newBuilder();
    for (Piece piece : pieces) {
      Polygon.Builder polygon = Polygon.newBuilder();
      piece.rings(step).forEach(corners -> polygon.addRings(ring(corners, grid)));
      hotspot.addOutline(polygon);
    }
    return hotspot.setBounds(bounds(hotspot.getOutlineList()));
  }

  private static Ring ring(long[] corners, Grid grid) {
    Ring.Builder ring = Ring.newBuilder();
    for (long corner : corners) {
      ring.addPoints(
          Point.newBuilder().setX(grid.x(Grid.column(corner))).setY(grid.y(Grid.row(corner))));
    }
    return ring.addPoints(ring.getPoints(0)).build();
  }

  private static Box bounds(List<Polygon> outline) {

    DoubleSummaryStatistics xs = span(outline, Point::getX);
    DoubleSummaryStatistics ys = span(outline, Point::getY);
    // Several pieces each touch the antimeridian. Unless they circle the globe, the box crosses it.
    double west = xs.getMax();
    double east = xs.getMin();
    for (Polygon polygon : outline) {
      DoubleSummaryStatistics piece = span(List.of(polygon), Point::getX);
      if (piece.getMax() == xs.getMax()) {
        west = Math.min(west, piece.getMin());
      }
      if (piece.getMin() == xs.getMin()) {
        east = Math.max(east, piece.getMax());
      }
    }
    boolean crosses = west > east;
    return Box.newBuilder()
        .setWest(crosses ? west : xs.getMin())
        .setSouth(ys.getMin())
        .setEast(crosses ? east : xs.getMax())
        .setNorth(ys.getMax())
        .build();
  }

  private static DoubleSummaryStatistics span(List<Polygon> pieces, ToDoubleFunction<Point> axis) {
    return pieces.stream()
        .flatMap(piece -> piece.getRings(0).getPointsList().stream())
        .mapToDouble(axis)
        .summaryStatistics();
  }
}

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
import java.util.stream.Stream;

/** Turns a component's pieces from columns and rows into the API's shapes. */
final class Outlines {
  private Outlines() {}

  /** A hotspot with its outline and bounds set. */
  static Hotspot.Builder draw(List<Piece> pieces, Grid grid) {
    Hotspot.Builder hotspot = Hotspot.newBuilder();
    for (Piece piece : pieces) {
      Polygon.Builder polygon = Polygon.newBuilder();
      piece.rings().forEach(corners -> polygon.addRings(ring(corners, grid)));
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
    DoubleSummaryStatistics ys = span(outline.stream(), Point::getY);
    DoubleSummaryStatistics xs = span(outline.stream(), Point::getX);
    Box.Builder box =
        Box.newBuilder()
            .setSouth(ys.getMin())
            .setNorth(ys.getMax())
            .setWest(xs.getMin())
            .setEast(xs.getMax());
    if (outline.size() > 1) {
      // Each piece touches the antimeridian. Unless they reach right round, the box crosses it.
      double west =
          span(
                  outline.stream()
                      .filter(piece -> span(Stream.of(piece), Point::getX).getMax() == xs.getMax()),
                  Point::getX)
              .getMin();
      double east =
          span(
                  outline.stream()
                      .filter(piece -> span(Stream.of(piece), Point::getX).getMin() == xs.getMin()),
                  Point::getX)
              .getMax();
      if (west > east) {
        box.setWest(west).setEast(east);
      }
    }
    return box.build();
  }

  private static DoubleSummaryStatistics span(
      Stream<Polygon> pieces, ToDoubleFunction<Point> axis) {
    return pieces
        .flatMap(piece -> piece.getRings(0).getPointsList().stream())
        .mapToDouble(axis)
        .summaryStatistics();
  }
}

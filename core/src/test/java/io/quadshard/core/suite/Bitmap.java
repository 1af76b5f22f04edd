package io.quadshard.core.suite;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.locationtech.jts.algorithm.Orientation;
import org.locationtech.jts.algorithm.locate.SimplePointInAreaLocator;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.CoordinateList;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.geom.GeometryFactory;
import org.locationtech.jts.geom.LinearRing;
import org.locationtech.jts.geom.Polygon;
import org.locationtech.jts.operation.valid.IsValidOp;

/** Cells as a plain set of (column, row), to check the region quadtree and hotspots against. */
public final class Bitmap {
  private Bitmap() {}

  /** Flood fills. Columns {@code west} and {@code east} are neighbours too. */
  public static Set<Set<List<Integer>>> components(Set<List<Integer>> black, int west, int east) {
    Set<List<Integer>> left = new HashSet<>(black);
    Set<Set<List<Integer>>> components = new HashSet<>();
    for (List<Integer> start : black) {
      Set<List<Integer>> component = new HashSet<>();
      Deque<List<Integer>> pending = new ArrayDeque<>(List.of(start));
      for (List<Integer> cell; (cell = pending.poll()) != null; ) {
        if (left.remove(cell)) {
          component.add(cell);
          int column = cell.get(0);
          int row = cell.get(1);
          pending.add(List.of(column == east ? west : column + 1, row));
          pending.add(List.of(column == west ? east : column - 1, row));
          pending.add(List.of(column, row + 1));
          pending.add(List.of(column, row - 1));
        }
      }
      if (!component.isEmpty()) {
        components.add(component);
      }
    }
    return components;
  }

  /**
   * The cells inside a polygon whose vertices are columns and rows, as x0, y0, x1, y1 and so on. It
   * must be valid for JTS, and wound as RFC 7946 asks.
   */
  public static Set<List<Integer>> inside(List<double[]> rings) {
    GeometryFactory factory = new GeometryFactory();
    LinearRing[] closed = new LinearRing[rings.size()];
    for (int i = 0; i < closed.length; i++) {
      double[] xy = rings.get(i);
      CoordinateList points = new CoordinateList();
      for (int at = 0; at < xy.length; at += 2) {
        points.add(new Coordinate(xy[at], xy[at + 1]));
      }
      points.closeRing();
      closed[i] = factory.createLinearRing(points.toCoordinateArray());
      assertThat(Orientation.isCCW(closed[i].getCoordinates())).isEqualTo(i == 0);
    }
    Polygon polygon =
        factory.createPolygon(closed[0], Arrays.copyOfRange(closed, 1, closed.length));
    assertThat(new IsValidOp(polygon).getValidationError()).isNull();
    Envelope box = polygon.getEnvelopeInternal();
    Set<List<Integer>> cells = new HashSet<>();
    for (int column = (int) box.getMinX(); column < box.getMaxX(); column++) {
      for (int row = (int) box.getMinY(); row < box.getMaxY(); row++) {
        if (SimplePointInAreaLocator.isContained(
            new Coordinate(column + 0.5, row + 0.5), polygon)) {
          cells.add(List.of(column, row));
        }
      }
    }
    return cells;
  }
}

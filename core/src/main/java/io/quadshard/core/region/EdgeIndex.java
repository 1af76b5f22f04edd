package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.RTree;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryComponentFilter;
import org.locationtech.jts.geom.LineString;
import org.locationtech.jts.geom.Point;

/** An immutable index of a shape's edges, in short runs. A lone point is an edge with no length. */
final class EdgeIndex {
  private static final int RUN_EDGES = 12;

  private final RTree<Edges> runs;

  EdgeIndex(List<Geometry> geometries) {
    List<Coordinate[]> paths = new ArrayList<>();
    GeometryComponentFilter collect =
        part -> {
          if (part instanceof LineString) {
            paths.add(part.getCoordinates());
          } else if (part instanceof Point) {
            paths.add(new Coordinate[] {part.getCoordinate(), part.getCoordinate()});
          }
        };
    geometries.forEach(geometry -> geometry.apply(collect));
    RTree<Edges> tree = new RTree<>();
    for (Coordinate[] path : paths) {
      for (int first = 0; first < path.length - 1; first += RUN_EDGES) {
        Edges run = run(path, first, Math.min(path.length - first, RUN_EDGES + 1));
        tree = tree.with(run.envelope(), tree.size(), run);
      }
    }
    runs = tree;
  }

  private static Edges run(Coordinate[] path, int first, int vertices) {
    double[] xy = new double[2 * vertices];
    Arrays.setAll(xy, at -> path[first + at / 2].getOrdinate(at % 2));
    return new Edges(xy);
  }

  /** The cell must be finite. */
  boolean touches(Cell cell) {
    return !runs.search(
        cell,
        (same, box) -> box.intersects(cell) ? same : null,
        (run, same) -> !touches(run, cell));
  }

  private static boolean touches(Edges run, Cell cell) {
    for (int edge = 0; edge < run.end(); edge += 2) {
      if (run.touches(edge, cell)) {
        return true;
      }
    }
    return false;
  }

  /** The distance to the nearest edge. If that is over {@code limit}, it may return any more. */
  double distance(DistanceFunction from, double limit, Effort effort) {
    double[] least = {Double.POSITIVE_INFINITY};
    double[] bound = {from.sortKeyBeyond(limit)};
    runs.nearestFirst(
        from::leastSortKey,
        () -> bound[0],
        run -> {
          for (int edge = 0; edge < run.end(); edge += 2) {
            if (from.leastSortKey(run.envelope(edge)) <= bound[0]) {
              effort.step();
              least[0] = Math.min(least[0], run.distance(edge, from));
              bound[0] = Math.min(bound[0], from.sortKeyBeyond(least[0]));
            }
          }
        });
    return least[0];
  }
}

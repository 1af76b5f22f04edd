package io.quadshard.formats.row;

import io.quadshard.v1.Box;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Record;
import io.quadshard.v1.Ring;
import java.io.Closeable;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;

/**
 * A writer of one query's answer as a file that GIS tools read: records, neighbors, or areas with
 * counts.
 */
public interface FeatureWriter extends Closeable {
  /** Polygons, and a count for each name that {@link #areas} was given. */
  record Area(List<Polygon> outline, List<Long> counts) {}

  void record(Record record) throws IOException;

  /** The distance is written so that an import does not take it for a field. */
  void neighbor(Record record, double distance) throws IOException;

  void areas(List<String> names, Iterator<Area> areas) throws IOException;

  /** Ends the file, and says in sentences what it could not keep. Closing alone does not end it. */
  List<String> finish() throws IOException;

  default void neighbors(NearestResponse response) throws IOException {
    for (Neighbor neighbor : response.getNeighborsList()) {
      neighbor(neighbor.getRecord(), neighbor.getDistance());
    }
  }

  default void density(DensityResponse response) throws IOException {
    areas(
        List.of("column", "row", "count"),
        response.getCellsList().stream()
            .map(
                cell ->
                    new Area(
                        List.of(outline(cell.getBounds())),
                        List.of((long) cell.getColumn(), (long) cell.getRow(), cell.getCount())))
            .iterator());
  }

  default void hotspots(HotspotsResponse response) throws IOException {
    int columns = response.hasOtherStats() ? 3 : 2;
    areas(
        List.of("cells", "count", "other_count").subList(0, columns),
        response.getHotspotsList().stream()
            .map(
                spot ->
                    new Area(
                        spot.getOutlineList(),
                        List.of(spot.getCells(), spot.getCount(), spot.getOtherCount())
                            .subList(0, columns)))
            .iterator());
  }

  private static Polygon outline(Box box) {
    Ring.Builder ring = Ring.newBuilder();
    for (int corner = 0; corner <= 4; corner++) {
      ring.addPointsBuilder()
          .setX(corner == 1 || corner == 2 ? box.getEast() : box.getWest())
          .setY(corner == 2 || corner == 3 ? box.getNorth() : box.getSouth());
    }
    return Polygon.newBuilder().addRings(ring).build();
  }
}

package io.quadshard.formats.region;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.drawing.Jumps;
import io.quadshard.formats.shape.ShapeParts;
import io.quadshard.formats.text.Decimals;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shape;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;

/** The checks of a region on the globe for the usual mistakes in files. */
public final class RegionChecks {
  private static final int PROJECTED = 1_000;

  private RegionChecks() {}

  /** A warning for a polygon whose edge goes the long way round the globe. */
  public static Optional<String> jump(Polygon polygon) {
    for (Ring ring : polygon.getRingsList()) {
      double[] open = coordinates(ring);
      if (open.length >= 6
          && ring.getPointsList().stream().allMatch(point -> Math.abs(point.getY()) <= 90)) {
        double[] path = Drawing.closed(open);
        int at = Jumps.first(path);
        if (at >= 0) {
          boolean circlesAPole = Math.abs(Jumps.unwrapLine(path)[path.length - 2] - path[0]) > 180;
          return Optional.of(
              "the edge from longitude "
                  + Decimals.format(path[2 * at])
                  + " to "
                  + Decimals.format(path[2 * at + 2])
                  + " goes the long way round the globe, and not across the antimeridian"
                  + (circlesAPole ? ", so the ring does not enclose the pole" : ""));
        }
      }
    }
    return Optional.empty();
  }

  static double[] coordinates(Ring ring) {
    return ring.getPointsList().stream()
        .flatMapToDouble(point -> DoubleStream.of(point.getX(), point.getY()))
        .toArray();
  }

  /** Why a shape cannot be on the globe, with the likely cause. */
  public static Optional<String> offTheGlobe(Shape shape) {
    List<Point> points = ShapeParts.points(shape).toList();
    return points.stream()
        .filter(
            point ->
                Math.abs(point.getX()) > 360 + Jumps.ROUNDING_DEGREES
                    || Math.abs(point.getY()) > 90 + Jumps.ROUNDING_DEGREES)
        .findFirst()
        .map(
            point ->
                "the point "
                    + point.getX()
                    + ", "
                    + point.getY()
                    + " is not a longitude and a latitude"
                    + (points.stream()
                            .allMatch(
                                each -> Math.abs(each.getX()) <= 90 && Math.abs(each.getY()) <= 180)
                        ? "; it seems to have the latitude first, which --swap-axes mends"
                        : Math.max(Math.abs(point.getX()), Math.abs(point.getY())) > PROJECTED
                            ? "; the numbers look projected, so convert them to WGS 84 degrees, as with 'ogr2ogr -t_srs EPSG:4326'"
                            : ""));
  }
}

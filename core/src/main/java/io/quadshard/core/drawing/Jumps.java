package io.quadshard.core.drawing;

import java.util.stream.DoubleStream;

/**
 * The edges that jump across the antimeridian, as from 179 to -179, and their removal. A path is
 * x0, y0, x1, y1 and so on, and a ring ends with its first point.
 */
public final class Jumps {
  /** Files have longitudes and latitudes that are over their limits by rounding. */
  public static final double ROUNDING_DEGREES = 1e-9;

  private Jumps() {}

  /**
   * The first point whose edge to the next could go either way round the globe, or -1. An edge
   * along a pole is no such edge, nor is a side of an area that is drawn across the whole map.
   */
  public static int first(double[] path) {
    for (int at = 0; at + 2 < path.length; at += 2) {
      if (jumps(path, at) && !isPolar(path, at) && !isSideOfMap(path, at)) {
        return at / 2;
      }
    }
    return -1;
  }

  /** A longitude past 180 degrees says by itself which way its edges go. */
  private static boolean jumps(double[] path, int at) {
    return Math.abs(path[at + 2] - path[at]) > 180
        && Math.max(Math.abs(path[at]), Math.abs(path[at + 2])) <= 180 + ROUNDING_DEGREES;
  }

  private static boolean isPolar(double[] path, int at) {
    return Math.abs(path[at + 1] + path[at + 3]) >= 180 - 2 * ROUNDING_DEGREES;
  }

  /** Whether an edge is as wide as the map, and does not merely join two parts of one crossing. */
  private static boolean isSideOfMap(double[] path, int at) {
    int last = path.length - 2;
    boolean closed = path[0] == path[last] && path[1] == path[last + 1];
    int before = at > 0 ? at - 2 : closed ? last - 2 : at;
    int after = at + 2 < last ? at + 4 : closed ? 2 : last;
    return isOn(path[at]) && isOn(path[at + 2]) && (isOn(path[before]) || isOn(path[after]));
  }

  private static boolean isOn(double x) {
    return Math.abs(x) >= 180 - ROUNDING_DEGREES;
  }

  /** The path with every jump taken the short way, so that its longitudes may run past 180. */
  public static double[] unwrapLine(double[] path) {
    double[] unwrapped = path.clone();
    double shift = 0;
    for (int at = 0; at + 2 < path.length; at += 2) {
      if (jumps(path, at) && !isPolar(path, at) && !isSideOfMap(path, at)) {
        shift += path[at + 2] < path[at] ? 360 : -360;
      }
      unwrapped[at + 2] += shift;
    }
    return unwrapped;
  }

  /** The same for a ring. One that circles the globe is closed by way of the nearer pole. */
  public static double[] unwrapRing(double[] ring) {
    double[] path = unwrapLine(ring);
    int last = path.length - 2;
    if (path[last] == path[0]) {
      return path;
    }
    double north = 0;
    for (int at = 0; at < last; at += 2) {
      north += (path[at + 2] - path[at]) * (path[at + 1] + path[at + 3]);
    }
    double pole = north * (path[last] - path[0]) >= 0 ? 90 : -90;
    double turn = 360.0 * Math.round((path[last] - path[0]) / 360);
    // From its vertex nearest the pole, the way there crosses none of its edges.
    int start = 0;
    for (int at = 0; at < last; at += 2) {
      start = pole * path[at + 1] > pole * path[start + 1] ? at : start;
    }
    DoubleStream.Builder closed = DoubleStream.builder();
    for (int at = start; at <= start + last; at += 2) {
      closed.add(path[at % last] + (at < last ? 0 : turn)).add(path[at % last + 1]);
    }
    // Its two sides overlap, so that rounding leaves no gap between them.
    double side = path[start] + turn + Math.copySign(100 * ROUNDING_DEGREES, turn);
    DoubleStream.of(
            side, path[start + 1], side, pole, path[start], pole, path[start], path[start + 1])
        .forEach(closed);
    return closed.build().toArray();
  }
}

package io.quadshard.resp.redis;

import io.quadshard.formats.shape.Arcs;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;

/** Distances as Redis computes and prints them. */
final class Distances {
  static final double EARTH_METRES = 6_372_797.560856;

  private static final double RADIANS = Math.PI / 180;

  private Distances() {}

  static double between(double x0, double y0, double x1, double y1) {
    double across = Math.sin((x1 * RADIANS - x0 * RADIANS) / 2);
    if (across == 0) {
      return alongMeridian(y0, y1);
    }
    double along = Math.sin((y1 * RADIANS - y0 * RADIANS) / 2);
    double haversine =
        along * along + Math.cos(y0 * RADIANS) * Math.cos(y1 * RADIANS) * across * across;
    return 2 * EARTH_METRES * Math.asin(Math.sqrt(Math.min(1, haversine)));
  }

  static double alongMeridian(double y0, double y1) {
    return EARTH_METRES * Math.abs(y1 * RADIANS - y0 * RADIANS);
  }

  /**
   * A distance in the store's metres that takes in every member within this one, wherever it is in
   * its cell.
   */
  static double covering(double metres) {
    return Math.min(metres, 4 * EARTH_METRES) * Arcs.EARTH_METRES / EARTH_METRES
        + Member.ROUNDING_METRES;
  }

  /** The metres in a unit. */
  static double readUnit(Arguments args) {
    return switch (args.keyword()) {
      case "M" -> 1;
      case "KM" -> 1_000;
      case "FT" -> 0.3048;
      case "MI" -> 1609.34;
      default -> throw new CommandError("unsupported unit provided. please use M, KM, FT, MI");
    };
  }

  /** With exactly four decimals. */
  static String format(double distance) {
    long units = (long) Math.rint(distance * 10_000);
    return units / 10_000 + "." + Long.toString(10_000 + units % 10_000).substring(1);
  }
}

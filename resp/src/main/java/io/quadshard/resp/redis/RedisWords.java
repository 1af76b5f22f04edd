package io.quadshard.resp.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.quadshard.cluster.filter.Glob;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.v1.Point;
import java.util.Locale;
import java.util.function.Predicate;

/** Readers of arguments, with Redis's words for what is wrong. */
final class RedisWords {
  static final String SYNTAX = "syntax error";
  static final String NOT_A_FLOAT = "value is not a valid float";

  private RedisWords() {}

  static double number(Arguments args, String mistake) {
    double number = args.number();
    if (Double.isNaN(number)) {
      throw new CommandError(mistake);
    }
    return number;
  }

  static long integer(Arguments args) {
    return args.integer()
        .orElseThrow(() -> new CommandError("value is not an integer or out of range"));
  }

  static Point position(Arguments args) {
    double x = number(args, NOT_A_FLOAT);
    double y = number(args, NOT_A_FLOAT);
    if (Math.abs(x) > 180 || Math.abs(y) > Member.LATITUDE_LIMIT) {
      throw new CommandError(
          String.format(Locale.ROOT, "invalid longitude,latitude pair %f,%f", x, y));
    }
    return GeoObjects.point(x, y);
  }

  static long cursor(Arguments args) {
    try {
      return Long.parseUnsignedLong(args.keyword());
    } catch (NumberFormatException e) {
      throw new CommandError("invalid cursor");
    }
  }

  static void scanCount(Arguments args) {
    if (integer(args) < 1) {
      throw new CommandError(SYNTAX);
    }
  }

  /** Redis matches a byte at a time. */
  static Predicate<byte[]> pattern(Arguments args) {
    Glob glob = new Glob(new String(args.bytes(), ISO_8859_1));
    return bytes -> glob.matches(new String(bytes, ISO_8859_1));
  }
}

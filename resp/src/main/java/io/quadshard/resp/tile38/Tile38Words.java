package io.quadshard.resp.tile38;

import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.codec.MapCells;
import io.quadshard.cluster.filter.Glob;
import io.quadshard.core.geometry.Cell;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.util.function.Predicate;

/** Readers of arguments, with Tile38's words for what is wrong. */
final class Tile38Words {
  static final String WRONG_COUNT = "invalid number of arguments";
  static final String NO_KEY = "key not found";
  static final String NO_ID = "id not found";

  private Tile38Words() {}

  /** For the word that was read last. */
  static CommandError invalid(Arguments args) {
    return new CommandError("invalid argument " + args.quoteLast());
  }

  /** Reads a key or a hook's name, and gives the store's name for it. */
  static String name(Arguments args) {
    return ByteNames.toName(args.bytes());
  }

  static double number(Arguments args) {
    double number = args.number();
    if (!Double.isFinite(number)) {
      throw invalid(args);
    }
    return number;
  }

  /** Reads Tile38's metres, and gives the store's. */
  static double metres(Arguments args) {
    double metres = number(args);
    if (metres < 0) {
      throw invalid(args);
    }
    return metres * GeoObjects.METRE;
  }

  static long integer(Arguments args, long least, long most) {
    return args.integer().stream()
        .filter(value -> value >= least && value <= most)
        .findFirst()
        .orElseThrow(() -> invalid(args));
  }

  /** Reads seconds. A time that has passed is the least that the store takes. */
  static long ttlMillis(Arguments args) {
    return (long)
        Math.max(1, Math.min(Math.ceil(1_000 * number(args)), (double) Limits.TTL.toMillis()));
  }

  /** The latitude comes first. */
  static Point position(Arguments args) {
    double latitude = number(args);
    return GeoObjects.point(number(args), latitude);
  }

  static Box box(Arguments args) {
    Point least = position(args);
    Point most = position(args);
    return Box.newBuilder()
        .setWest(least.getX())
        .setSouth(least.getY())
        .setEast(most.getX())
        .setNorth(most.getY())
        .build();
  }

  static Cell geohash(Arguments args) {
    return MapCells.geohash("HASH", args.text());
  }

  static int precision(Arguments args) {
    return (int) integer(args, 1, Limits.GEOHASH_CHARS);
  }

  static Record.Builder geoJson(String text) {
    try {
      return GeoObjects.parse(text);
    } catch (IOException e) {
      throw new CommandError(String.valueOf(e.getMessage()));
    }
  }

  /** Reads a pattern, and gives a test of the store's names. */
  static Predicate<String> namePattern(Arguments args) {
    Glob glob = new Glob(args.text());
    return name -> glob.matches(ByteNames.toText(ByteNames.fromName(name)));
  }

  static Condition.Builder glob(String pattern) {
    return Condition.newBuilder()
        .setOperator(Condition.Operator.OPERATOR_GLOB)
        .setValue(Value.newBuilder().setText(pattern));
  }
}

package io.quadshard.resp.redis;

import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.Arrays;
import java.util.Comparator;

/**
 * A record as Redis keeps one: in a cell of a grid with 2^26 columns and rows. Every reply and test
 * uses the cell's centre. The store has the exact position, so other ports lose nothing.
 */
record Member(String id, int column, int row) {
  static final double LATITUDE_LIMIT = 85.05112878;
  static final int BITS = 26;

  /** No position is farther than this from its cell's centre. */
  static final double ROUNDING_METRES = 0.5;

  static final Comparator<String> BY_BYTES =
      Comparator.comparing(ByteNames::fromText, Arrays::compareUnsigned);

  private static final double CELLS = 1 << BITS;

  static Member of(Record record) {
    return at(record.getId(), record.getPoint().getX(), record.getPoint().getY());
  }

  /** A position that another port has put nearer a pole goes in the outermost row. */
  static Member at(String id, double x, double y) {
    return new Member(id, cell(x, 180), cell(clamp(y, LATITUDE_LIMIT), LATITUDE_LIMIT));
  }

  private static int cell(double value, double limit) {
    return (int) ((value + limit) / (2 * limit) * CELLS);
  }

  private static double center(int cell, double limit) {
    return clamp(
        ((-limit + cell / CELLS * (2 * limit)) + (-limit + (cell + 1) / CELLS * (2 * limit))) / 2,
        limit);
  }

  static double clamp(double value, double limit) {
    return Math.max(-limit, Math.min(limit, value));
  }

  double x() {
    return center(column, 180);
  }

  double y() {
    return center(row, LATITUDE_LIMIT);
  }

  /** The bits of its row and its column in turn. */
  long hash() {
    return spread(row) | spread(column) << 1;
  }

  private static long spread(int value) {
    long bits = value;
    bits = (bits | bits << 16) & 0x0000ffff0000ffffL;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffL;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fL;
    bits = (bits | bits << 2) & 0x3333333333333333L;
    return (bits | bits << 1) & 0x5555555555555555L;
  }

  /** Its hash, unless STOREDIST gave it a distance. */
  static double score(Record record) {
    Value stored = record.getFieldsOrDefault(Fields.SCORE, Value.getDefaultInstance());
    return stored.hasNumber() ? stored.getNumber() : (double) of(record).hash();
  }

  void writePosition(RespWriter out) {
    out.array(2);
    out.number(x());
    out.number(y());
  }
}

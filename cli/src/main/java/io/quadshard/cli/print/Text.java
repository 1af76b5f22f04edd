package io.quadshard.cli.print;

import com.google.protobuf.Timestamp;
import io.grpc.Status;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.QueryError;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Transfer;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.Locale;
import java.util.stream.Collectors;

/** The formatting of values for people to read. */
public final class Text {
  private Text() {}

  /** A double keeps all of its digits, with no exponent unless it is extreme. */
  static String of(Object value) {
    if (value instanceof Double number
        && Math.abs(number) < 1e15
        && (number == 0 || Math.abs(number) >= 1e-9)) {
      return BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    }
    return value.toString();
  }

  /** "1 record", "2,500 records". */
  public static String count(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  /** SPACE_GEO as "geo", and INDEX_KIND_POINT_QUADTREE as "point_quadtree". */
  public static String of(Enum<?> value) {
    return value
        .name()
        .replaceFirst("^(SPACE|INDEX_KIND|STATE|OUTCOME|KIND|CAUSE)_", "")
        .toLowerCase(Locale.ROOT);
  }

  static String of(Timestamp time) {
    return Instant.ofEpochSecond(time.getSeconds(), time.getNanos()).toString();
  }

  static String code(QueryError error) {
    return Status.fromCodeValue(error.getCode()).getCode().name();
  }

  public static String of(Pivot pivot) {
    String place = "(" + of(pivot.getPoint().getX()) + ", " + of(pivot.getPoint().getY()) + ")";
    return pivot.getId().isEmpty() ? place : BadInput.quote(pivot.getId()) + " at " + place;
  }

  public static String moved(Transfer transfer) {
    return String.format(
        Locale.ROOT,
        "%s changed shard (%.2f%%); reinsertion would have moved %,d",
        count(transfer.getRecordsMoved(), "record"),
        100.0 * transfer.getRecordsMoved() / Math.max(1, transfer.getRecordsBelow()),
        transfer.getRecordsBelow());
  }

  public static String asked(QueryStats stats) {
    String ids =
        stats.getShardIdsList().stream().map(String::valueOf).collect(Collectors.joining(", "));
    return ids.isEmpty()
        ? "asked no shard"
        : "asked shard" + (stats.getShardsAsked() == 1 ? " " : "s ") + ids;
  }
}

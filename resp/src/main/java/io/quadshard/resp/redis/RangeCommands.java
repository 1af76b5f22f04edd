package io.quadshard.resp.redis;

import com.google.common.math.LongMath;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.formats.text.Decimals;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Gathering;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.router.get.Scans;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * The commands that read a whole key as a sorted set. No index has the order of scores, so ZRANGE
 * reads every member.
 */
final class RangeCommands {
  private record Scored(String id, double score) {
    static final Comparator<Scored> ASCENDING =
        Comparator.comparingDouble(Scored::score).thenComparing(Scored::id, Member.BY_BYTES);

    Scored(Record record) {
      this(record.getId(), Member.score(record));
    }
  }

  /** One end of a range of scores. */
  private record Bound(double score, boolean isOpen) {
    static Bound parse(byte[] word) {
      boolean isOpen = word.length > 0 && word[0] == '(';
      Arguments number =
          new Arguments(
              Command.of(
                  List.of(word, Arrays.copyOfRange(word, isOpen ? 1 : 0, word.length)), false),
              RedisWords.SYNTAX);
      return new Bound(RedisWords.number(number, "min or max is not a float"), isOpen);
    }

    boolean isBelow(double other) {
      return isOpen ? score < other : score <= other;
    }

    boolean isAbove(double other) {
      return isOpen ? score > other : score >= other;
    }
  }

  private RangeCommands() {}

  static Action<Reply> zCard(Arguments args, Database db) {
    String key = db.key(args);
    return Action.read(() -> db.keys().size(key).thenApply(Reply::integer));
  }

  static Action<Reply> zRange(Arguments args, Database db) {
    String key = db.key(args);
    Command ends = Command.of(List.of(new byte[0], args.bytes(), args.bytes()), false);
    Set<String> flags = new HashSet<>();
    long[] window = {0, -1};
    while (args.hasNext()) {
      String flag = args.keyword();
      switch (flag) {
        case "WITHSCORES", "REV", "BYSCORE" -> {}
        case "LIMIT" -> Arrays.setAll(window, i -> RedisWords.integer(args));
        case "BYLEX" -> throw new CommandError("ZRANGE BYLEX is not served");
        default -> throw new CommandError(RedisWords.SYNTAX);
      }
      flags.add(flag);
    }
    Comparator<Scored> order =
        flags.contains("REV") ? Scored.ASCENDING.reversed() : Scored.ASCENDING;
    Function<List<Scored>, Reply> reply =
        range -> out -> write(range, flags.contains("WITHSCORES"), out.isResp3(), out);
    if (flags.contains("BYSCORE")) {
      Bound least = Bound.parse(ends.words().get(flags.contains("REV") ? 2 : 1));
      Bound most = Bound.parse(ends.words().get(flags.contains("REV") ? 1 : 2));
      long to =
          window[0] < 0
              ? 0
              : window[1] < 0 ? Long.MAX_VALUE : LongMath.saturatedAdd(window[0], window[1]);
      return Action.read(
          () ->
              read(
                      db.keys(),
                      key,
                      each -> least.isBelow(each.score) && most.isAbove(each.score),
                      order,
                      Math.max(0, window[0]),
                      to)
                  .thenApply(reply));
    }
    if (flags.contains("LIMIT")) {
      throw new CommandError(
          "syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    }
    Arguments indexes = new Arguments(ends, RedisWords.SYNTAX);
    long start = RedisWords.integer(indexes);
    long stop = RedisWords.integer(indexes);
    return Action.read(
        () ->
            (start < 0 || stop < -1
                    ? db.keys().size(key)
                    : CompletableFuture.completedFuture(Long.MAX_VALUE))
                .thenCompose(
                    size ->
                        read(
                            db.keys(),
                            key,
                            each -> true,
                            order,
                            start < 0 ? Math.max(0, size + start) : start,
                            stop < 0 ? size + stop + 1 : LongMath.saturatedAdd(stop, 1)))
                .thenApply(reply));
  }

  /** Those from one rank up to another. */
  private static CompletableFuture<List<Scored>> read(
      Keyspace keys,
      String key,
      Predicate<Scored> wanted,
      Comparator<Scored> order,
      long from,
      long to) {
    return keys.search(
            SearchRequest.newBuilder().setCollection(key).setOmitShapes(true).build(),
            new Gathering.Choice<>(
                record -> Optional.of(new Scored(record)).filter(wanted), order, Math.max(0, to)))
        .thenApply(
            found ->
                found
                    .items()
                    .subList((int) Math.min(from, found.items().size()), found.items().size()));
  }

  private static void write(
      List<Scored> range, boolean withScores, boolean inPairs, RespWriter out) {
    out.array(withScores && !inPairs ? 2 * range.size() : range.size());
    for (Scored each : range) {
      if (withScores && inPairs) {
        out.array(2);
      }
      out.bulk(each.id);
      if (withScores && inPairs) {
        out.number(each.score);
      } else if (withScores) {
        out.bulk(Decimals.format(each.score));
      }
    }
  }

  /** COUNT is a hint, and a page is as large as the store makes it. */
  static Action<Reply> zScan(Arguments args, Database db) {
    String key = db.key(args);
    long cursor = RedisWords.cursor(args);
    List<Predicate<byte[]>> patterns = new ArrayList<>(List.of(id -> true));
    while (args.hasNext()) {
      switch (args.keyword()) {
        case "MATCH" -> patterns.set(0, RedisWords.pattern(args));
        case "COUNT" -> RedisWords.scanCount(args);
        default -> throw new CommandError(RedisWords.SYNTAX);
      }
    }
    return Action.read(
        () ->
            Keyspace.orIfMissing(
                    db.keys().on(key, (store, who) -> store.keys().scan(who, key, cursor)),
                    new Scans.Page(List.of(), 0))
                .thenApply(
                    page ->
                        out -> {
                          out.array(2);
                          out.bulk(Long.toString(page.cursor()));
                          write(
                              page.records().stream()
                                  .filter(
                                      record ->
                                          patterns.get(0).test(ByteNames.fromText(record.getId())))
                                  .map(Scored::new)
                                  .sorted(Scored.ASCENDING)
                                  .toList(),
                              true,
                              false,
                              out);
                        }));
  }
}

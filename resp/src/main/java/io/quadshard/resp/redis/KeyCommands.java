package io.quadshard.resp.redis;

import com.google.common.math.LongMath;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The commands on whole keys. */
final class KeyCommands {
  private static final long NO_EXPIRY = 0;
  private static final long NO_KEY = -1;

  private KeyCommands() {}

  private static List<String> keys(Arguments args, Database db) {
    return Stream.generate(() -> db.key(args)).limit(args.remaining()).toList();
  }

  private static Reply countOf(List<Boolean> answers) {
    return Reply.integer(Collections.frequency(answers, true));
  }

  static Action<Reply> del(Arguments args, Database db) {
    List<String> keys = keys(args, db).stream().distinct().toList();
    return Action.exclusive(
        () -> Keyspace.forEach(keys, db.keys()::remove).thenApply(KeyCommands::countOf));
  }

  static Action<Reply> exists(Arguments args, Database db) {
    List<String> keys = keys(args, db);
    return Action.read(
        () -> Keyspace.forEach(keys, db.keys()::exists).thenApply(KeyCommands::countOf));
  }

  static Action<Reply> type(Arguments args, Database db) {
    String key = db.key(args);
    return Action.read(
        () -> db.keys().exists(key).thenApply(exists -> Reply.status(exists ? "zset" : "none")));
  }

  private static CompletableFuture<Reply> list(Database db, Predicate<byte[]> pattern) {
    return db.keys()
        .sizes(name -> db.has(name) && pattern.test(db.keyOf(name)))
        .thenApply(sizes -> out -> out.array(sizes.keySet(), name -> out.bulk(db.keyOf(name))));
  }

  static Action<Reply> matching(Arguments args, Database db) {
    Predicate<byte[]> pattern = RedisWords.pattern(args);
    return Action.read(() -> list(db, pattern));
  }

  /** There are few enough keys for one page. */
  static Action<Reply> scan(Arguments args, Database db) {
    RedisWords.cursor(args);
    List<Predicate<byte[]>> tests = new ArrayList<>();
    while (args.hasNext()) {
      switch (args.keyword()) {
        case "MATCH" -> tests.add(RedisWords.pattern(args));
        case "COUNT" -> RedisWords.scanCount(args);
        case "TYPE" -> tests.add(args.keyword().equals("ZSET") ? key -> true : key -> false);
        default -> throw new CommandError(RedisWords.SYNTAX);
      }
    }
    return Action.read(
        () ->
            list(db, key -> tests.stream().allMatch(test -> test.test(key)))
                .thenApply(
                    keys ->
                        out -> {
                          out.array(2);
                          out.bulk("0");
                          keys.writeTo(out);
                        }));
  }

  static Action<Reply> dbSize(Arguments args, Database db) {
    args.end();
    return Action.read(
        () -> db.keys().sizes(db::has).thenApply(sizes -> Reply.integer(sizes.size())));
  }

  static Action<Reply> flush(Arguments args, Database db, boolean isOfAll) {
    if (!args.accept("ASYNC")) {
      args.accept("SYNC");
    }
    args.end();
    return Action.exclusive(
        () -> db.keys().flush(name -> isOfAll || db.has(name)).thenApply(removed -> Reply.OK));
  }

  static Action<Reply> rename(Arguments args, Database db, boolean replaces) {
    String key = db.key(args);
    String newKey = db.key(args);
    return Action.exclusive(
        () ->
            db.keys()
                .rename(key, newKey, replaces, new CommandError("no such key"))
                .thenApply(isDone -> replaces ? Reply.OK : Reply.flag(isDone)));
  }

  /** A key's expiry in milliseconds since 1970, or one of the two constants. */
  private static CompletableFuture<Long> expiry(Keyspace keys, String key) {
    return keys.exists(key)
        .thenCompose(
            exists ->
                exists
                    ? Keyspace.orIfMissing(
                        keys.call((store, who) -> store.keys().settings(who, key))
                            .thenApply(settings -> TimeCodec.millis(settings.getExpireTime())),
                        NO_KEY)
                    : CompletableFuture.completedFuture(NO_KEY));
  }

  private static CompletableFuture<Reply> setExpiry(Keyspace keys, String key, long millis) {
    return Keyspace.orIfMissing(
            keys.call(
                (store, who) -> store.keys().expire(who, key, millis).thenApply(done -> true)),
            false)
        .thenApply(Reply::flag);
  }

  static Action<Reply> ttl(Arguments args, Database db, long unitMillis) {
    String key = db.key(args);
    return Action.read(
        () ->
            expiry(db.keys(), key)
                .thenApply(
                    millis ->
                        Reply.integer(
                            millis == NO_KEY
                                ? -2
                                : millis == NO_EXPIRY
                                    ? -1
                                    : (Math.max(0, millis - Clock.wallMillis()) + unitMillis / 2)
                                        / unitMillis)));
  }

  static Action<Reply> persist(Arguments args, Database db) {
    String key = db.key(args);
    return Action.exclusive(
        () ->
            expiry(db.keys(), key)
                .thenCompose(
                    millis ->
                        millis > 0
                            ? setExpiry(db.keys(), key, NO_EXPIRY)
                            : CompletableFuture.completedFuture(Reply.integer(0))));
  }

  static Action<Reply> expire(Arguments args, Database db, long unitMillis, boolean isFromNow) {
    String key = db.key(args);
    long given = LongMath.saturatedMultiply(RedisWords.integer(args), unitMillis);
    long now = Clock.wallMillis();
    if ((isFromNow ? given : LongMath.saturatedSubtract(given, now)) > Limits.TTL.toMillis()) {
      throw new CommandError(
          "invalid expire time; the limit is " + Limits.TTL.toDays() + " days from now");
    }
    Set<String> flags = expiryFlags(args);
    return Action.exclusive(
        () ->
            expiry(db.keys(), key)
                .thenCompose(
                    old -> {
                      long next = isFromNow ? Clock.wallMillis() + given : given;
                      boolean isLater = old != NO_EXPIRY && next > old;
                      boolean isSooner = old == NO_EXPIRY || next < old;
                      if (old == NO_KEY
                          || flags.contains(old == NO_EXPIRY ? "XX" : "NX")
                          || (flags.contains("GT") && !isLater)
                          || (flags.contains("LT") && !isSooner)) {
                        return CompletableFuture.completedFuture(Reply.integer(0));
                      }
                      return next <= Clock.wallMillis()
                          ? db.keys().remove(key).thenApply(Reply::flag)
                          : setExpiry(db.keys(), key, next);
                    }));
  }

  private static Set<String> expiryFlags(Arguments args) {
    Set<String> flags = new HashSet<>();
    while (args.hasNext()) {
      String flag = args.keyword();
      if (!Set.of("NX", "XX", "GT", "LT").contains(flag)) {
        throw new CommandError("Unsupported option " + args.quoteLast());
      }
      flags.add(flag);
    }
    if ((flags.contains("NX") && flags.size() > 1)
        || (flags.contains("GT") && flags.contains("LT"))) {
      throw new CommandError(
          flags.contains("NX")
              ? "NX and XX, GT or LT options at the same time are not compatible"
              : "GT and LT options at the same time are not compatible");
    }
    return flags;
  }
}

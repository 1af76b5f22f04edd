package io.quadshard.resp.redis;

import io.quadshard.resp.connection.Action;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Reply;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The table of the commands that do not change their session. */
final class RedisCommands {
  interface Parser {
    Action<Reply> plan(Arguments args, Database db);
  }

  /**
   * One command.
   *
   * @param arity its words with its name; if negative, at least so many
   */
  record Entry(int arity, Parser parser) {
    boolean takes(int words) {
      return arity < 0 ? words >= -arity : words == arity;
    }
  }

  private static final Map<String, Entry> BY_NAME = new HashMap<>();

  static {
    add("GEOADD", -5, GeoAdd::plan);
    add("GEOPOS", -2, MemberCommands::geoPos);
    add("GEOHASH", -2, MemberCommands::geoHash);
    add("GEODIST", -4, MemberCommands::geoDist);
    addSearch(GeoQuery.Form.GEORADIUS, -6);
    addSearch(GeoQuery.Form.GEORADIUS_RO, -6);
    addSearch(GeoQuery.Form.GEORADIUSBYMEMBER, -5);
    addSearch(GeoQuery.Form.GEORADIUSBYMEMBER_RO, -5);
    addSearch(GeoQuery.Form.GEOSEARCH, -7);
    addSearch(GeoQuery.Form.GEOSEARCHSTORE, -8);

    add("ZREM", -3, MemberCommands::zRem);
    add("ZSCORE", 3, MemberCommands::zScore);
    add("ZMSCORE", -3, MemberCommands::zmScore);
    add("ZCARD", 2, RangeCommands::zCard);
    add("ZRANGE", -4, RangeCommands::zRange);
    add("ZSCAN", -3, RangeCommands::zScan);

    add("DEL", -2, KeyCommands::del);
    add("UNLINK", -2, KeyCommands::del);
    add("EXISTS", -2, KeyCommands::exists);
    add("TYPE", 2, KeyCommands::type);
    add("KEYS", 2, KeyCommands::matching);
    add("SCAN", -2, KeyCommands::scan);
    add("DBSIZE", 1, KeyCommands::dbSize);
    add("RENAME", 3, (args, db) -> KeyCommands.rename(args, db, /* replaces= */ true));
    add("RENAMENX", 3, (args, db) -> KeyCommands.rename(args, db, /* replaces= */ false));
    add("FLUSHDB", -1, (args, db) -> KeyCommands.flush(args, db, /* isOfAll= */ false));
    add("FLUSHALL", -1, (args, db) -> KeyCommands.flush(args, db, /* isOfAll= */ true));
    add("EXPIRE", -3, (args, db) -> KeyCommands.expire(args, db, 1_000, /* isFromNow= */ true));
    add("PEXPIRE", -3, (args, db) -> KeyCommands.expire(args, db, 1, /* isFromNow= */ true));
    add("EXPIREAT", -3, (args, db) -> KeyCommands.expire(args, db, 1_000, /* isFromNow= */ false));
    add("PEXPIREAT", -3, (args, db) -> KeyCommands.expire(args, db, 1, /* isFromNow= */ false));
    add("TTL", 2, (args, db) -> KeyCommands.ttl(args, db, 1_000));
    add("PTTL", 2, (args, db) -> KeyCommands.ttl(args, db, 1));
    add("PERSIST", 2, KeyCommands::persist);

    add("ECHO", 2, (args, db) -> Action.now(Reply.bulk(args.bytes())));
    add(
        "PING",
        -1,
        (args, db) -> {
          Reply reply = args.hasNext() ? Reply.bulk(args.bytes()) : Reply.status("PONG");
          args.end();
          return Action.now(reply);
        });
  }

  private RedisCommands() {}

  private static void add(String name, int arity, Parser parser) {
    BY_NAME.put(name, new Entry(arity, parser));
  }

  private static void addSearch(GeoQuery.Form form, int arity) {
    add(form.name(), arity, (args, db) -> GeoSearch.plan(form, args, db));
  }

  static @Nullable Entry find(String name) {
    return BY_NAME.get(name);
  }
}

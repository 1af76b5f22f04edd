package io.quadshard.resp.tile38;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.Box;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.GetBoundsRequest;
import io.quadshard.v1.GetBoundsResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The commands on whole keys. */
final class KeyCommands {
  static final Region PLACE_OF_STRINGS =
      Areas.of(Box.newBuilder().setSouth(-90).setNorth(-90).build());

  /** What a record with no fields takes, as docs/performance.md measures it. */
  private static final int BYTES_PER_RECORD = 105;

  private KeyCommands() {}

  private static String onlyKey(Arguments args) {
    String key = Tile38Words.name(args);
    args.end();
    return key;
  }

  static Action<Answer> keys(Arguments args, Scope scope) {
    Predicate<String> pattern = Tile38Words.namePattern(args);
    args.end();
    return Action.read(
        () ->
            scope
                .keys()
                .sizes(pattern)
                .thenApply(
                    sizes ->
                        Answer.of(
                            out ->
                                out.array(
                                    sizes.keySet(), name -> out.bulk(ByteNames.fromName(name))),
                            json -> {
                              ArrayNode keys = json.putArray("keys");
                              sizes.keySet().forEach(name -> keys.add(ByteNames.show(name)));
                            })));
  }

  static Action<Answer> type(Arguments args, Scope scope) {
    String key = onlyKey(args);
    return Action.read(
        () ->
            scope
                .keys()
                .exists(key)
                .thenApply(
                    exists ->
                        exists
                            ? Answer.of(Reply.status("hash"), json -> json.put("type", "hash"))
                            : Answer.missing(Reply.status("none"), Tile38Words.NO_KEY)));
  }

  static Action<Answer> drop(Arguments args, Scope scope) {
    String key = onlyKey(args);
    return Action.exclusive(
        () -> scope.keys().remove(key).thenApply(existed -> Answer.of(Reply.flag(existed))));
  }

  static Action<Answer> rename(Arguments args, Scope scope, boolean replaces) {
    String key = Tile38Words.name(args);
    String newKey = onlyKey(args);
    return Action.exclusive(
        () ->
            scope
                .keys()
                .rename(key, newKey, replaces, new CommandError(Tile38Words.NO_KEY))
                .thenApply(isDone -> replaces ? Answer.OK : Answer.of(Reply.flag(isDone))));
  }

  static Action<Answer> flush(Arguments args, Scope scope) {
    args.end();
    return Action.exclusive(
        () -> {
          scope.keys().caller().require(AdminServiceGrpc.getDropCollectionMethod());
          return HookCommands.deleteAll(scope, hook -> true)
              .thenCompose(deleted -> scope.keys().flush(name -> true))
              .thenApply(removed -> Answer.OK);
        });
  }

  static Action<Answer> bounds(Arguments args, Scope scope) {
    String key = onlyKey(args);
    GetBoundsRequest request =
        GetBoundsRequest.newBuilder().setCollection(key).addWhere(Areas.IS_SPATIAL).build();
    return Action.read(
        () ->
            Keyspace.orIfMissing(
                    scope.keys().on(key, (store, who) -> store.points().getBounds(who, request)),
                    GetBoundsResponse.getDefaultInstance())
                .thenCombine(
                    scope.keys().exists(key),
                    (response, exists) -> {
                      Box box = response.getBounds();
                      return !exists
                          ? Answer.missing(Reply.NULL, Tile38Words.NO_KEY)
                          : Answer.of(
                              out ->
                                  ObjectView.writeCorners(
                                      out,
                                      box.getWest(),
                                      box.getSouth(),
                                      box.getEast(),
                                      box.getNorth()),
                              json ->
                                  json.set(
                                      "bounds",
                                      Fields.raw(
                                          GeoObjects.text(
                                              Record.newBuilder()
                                                  .setShape(GeoObjects.ofBox(box))
                                                  .build()))));
                    }));
  }

  static Action<Answer> stats(Arguments args, Scope scope) {
    List<String> keys =
        Stream.generate(() -> Tile38Words.name(args)).limit(Math.max(1, args.remaining())).toList();
    return Action.read(
        () ->
            Keyspace.forEach(
                    keys,
                    key ->
                        scope
                            .keys()
                            .size(key)
                            .thenCombine(
                                countStrings(scope.keys(), key),
                                (all, strings) ->
                                    all == 0
                                        ? Optional.<Map<String, Object>>empty()
                                        : Optional.of(figures(all, strings))))
                .thenApply(
                    all ->
                        Answer.of(
                            out ->
                                out.array(
                                    all,
                                    own -> own.map(Answer::pairs).orElse(Reply.NULL).writeTo(out)),
                            json ->
                                json.set(
                                    "stats",
                                    LooseValues.JSON.valueToTree(
                                        all.stream().map(own -> own.orElse(null)).toList())))));
  }

  static CompletableFuture<Long> countStrings(Keyspace keys, String key) {
    return keys.count(
        CountRequest.newBuilder()
            .setCollection(key)
            .setRegion(PLACE_OF_STRINGS)
            .addWhere(Areas.IS_STRING)
            .build());
  }

  /** A shape counts as one point, and the size is an estimate. */
  static Map<String, Object> figures(long objects, long strings) {
    return new TreeMap<>(
        Map.of(
            "num_objects",
            objects,
            "num_points",
            objects - strings,
            "num_strings",
            strings,
            "in_memory_size",
            objects * BYTES_PER_RECORD));
  }
}

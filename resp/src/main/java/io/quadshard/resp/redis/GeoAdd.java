package io.quadshard.resp.redis;

import static java.util.Objects.requireNonNull;

import io.quadshard.formats.tile38.Fields;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.keyspace.RecordWrite;
import io.quadshard.resp.keyspace.Updates;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** GEOADD. A member keeps the fields and the expiry that another port has given it. */
final class GeoAdd {
  private static final List<String> REPLACED_FIELDS = List.of(Fields.SCORE, Fields.STRING);

  private final Keyspace keys;
  private final RecordWrite.Options options;

  private GeoAdd(Keyspace keys, RecordWrite.Options options) {
    this.keys = keys;
    this.options = options;
  }

  static Action<Reply> plan(Arguments args, Database db) {
    String key = db.key(args);
    Set<String> flags = new HashSet<>();
    while (args.hasNext()
        && args.rest().get(0).length == 2
        && Set.of("NX", "XX", "CH").contains(args.peek(0))) {
      flags.add(args.keyword());
    }
    if (!args.hasNext()
        || args.remaining() % 3 != 0
        || (flags.contains("NX") && flags.contains("XX"))) {
      throw new CommandError(RedisWords.SYNTAX);
    }
    List<Record> records = new ArrayList<>(args.remaining() / 3);
    while (args.hasNext()) {
      records.add(Record.newBuilder().setPoint(RedisWords.position(args)).setId(args.id()).build());
    }
    RecordWrite.Kind kind =
        flags.contains("NX")
            ? RecordWrite.Kind.PUT_IF_ABSENT
            : flags.contains("XX") ? RecordWrite.Kind.PUT_IF_PRESENT : RecordWrite.Kind.PUT;
    RecordWrite.Options options =
        new RecordWrite.Options(key, kind, 0, /* keepsExpiry= */ true, REPLACED_FIELDS);
    if (!flags.contains("CH") || flags.contains("NX")) {
      return Action.write(
          db.keys(), new RecordWrite(options, records), result -> Reply.integer(result.created()));
    }
    Map<String, List<Record>> byId =
        records.stream()
            .collect(Collectors.groupingBy(Record::getId, LinkedHashMap::new, Collectors.toList()));
    return Action.update(
        key,
        List.copyOf(byId.keySet()),
        () ->
            new GeoAdd(db.keys(), options)
                .countChanges(byId, Updates.ATTEMPTS)
                .thenApply(Reply::integer));
  }

  /**
   * Writes each member's last position if it is still as it was read, and tries again for those
   * that were not.
   */
  private CompletableFuture<Long> countChanges(Map<String, List<Record>> moves, int attempts) {
    if (moves.isEmpty()) {
      return CompletableFuture.completedFuture(0L);
    }
    if (attempts == 0) {
      throw Updates.contended();
    }
    return keys.get(options.collection(), List.copyOf(moves.keySet()))
        .thenCompose(
            old -> {
              List<Record> last =
                  moves.values().stream()
                      .map(own -> own.get(own.size() - 1))
                      .filter(
                          record ->
                              options.kind() == RecordWrite.Kind.PUT
                                  || old.containsKey(record.getId()))
                      .toList();
              PutRequest.Builder put = new RecordWrite(options, last).toPut();
              last.forEach(
                  record ->
                      put.putIfVersion(
                          record.getId(),
                          old.getOrDefault(record.getId(), Record.getDefaultInstance())
                              .getVersion()));
              return keys.put(put.build())
                  .thenCompose(
                      response -> {
                        Map<String, List<Record>> again = new LinkedHashMap<>();
                        long changes = 0;
                        for (int i = 0; i < response.getOutcomesCount(); i++) {
                          String id = last.get(i).getId();
                          List<Record> own = requireNonNull(moves.get(id));
                          if (response.getOutcomes(i) == Outcome.OUTCOME_APPLIED) {
                            changes += changes(old.get(id), own);
                          } else {
                            again.put(id, own);
                          }
                        }
                        return CompletableFuture.completedFuture(changes)
                            .thenCombine(countChanges(again, attempts - 1), Long::sum);
                      });
            });
  }

  private static long changes(@Nullable Record old, List<Record> moves) {
    long changes = 0;
    double score = old == null ? -1 : Member.score(old);
    for (Record move : moves) {
      changes += Member.score(move) == score ? 0 : 1;
      score = Member.score(move);
    }
    return changes;
  }
}

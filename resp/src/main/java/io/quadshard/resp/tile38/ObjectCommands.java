package io.quadshard.resp.tile38;

import com.google.protobuf.Timestamp;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.RecordWrite;
import io.quadshard.resp.keyspace.Updates;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Reply;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** The commands that read, delete or expire objects by id. */
final class ObjectCommands {
  private ObjectCommands() {}

  static Action<Answer> get(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    ObjectView view = ObjectView.read(args);
    args.end();
    return Action.read(() -> show(scope, key, id, view));
  }

  static CompletableFuture<Answer> show(Scope scope, String key, String id, ObjectView view) {
    return read(scope, key, id, view::show, Reply.NULL);
  }

  private static CompletableFuture<Answer> read(
      Scope scope, String key, String id, Function<Record, Answer> answer, Reply ifMissing) {
    return scope
        .keys()
        .get(key, id)
        .thenCompose(found -> scope.orMissing(found.map(answer), key, ifMissing));
  }

  static Action<Answer> exists(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    args.end();
    return Action.read(
        () ->
            scope
                .keys()
                .get(key, id)
                .thenCompose(
                    found ->
                        found.isPresent()
                            ? CompletableFuture.completedFuture(existence(true))
                            : scope
                                .keys()
                                .exists(key)
                                .thenApply(
                                    hasKey ->
                                        hasKey
                                            ? existence(false)
                                            : Answer.failure(Tile38Words.NO_KEY))));
  }

  static Answer existence(boolean exists) {
    return Answer.of(Reply.flag(exists), json -> json.put("exists", exists));
  }

  static Action<Answer> del(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    List<String> ids = List.of(args.id());
    boolean mustExist = args.accept("ERRON404");
    if (args.hasNext()) {
      args.bytes();
      throw Tile38Words.invalid(args);
    }
    RecordWrite delete = RecordWrite.delete(key, ids);
    return !mustExist
        ? Action.write(scope.keys(), delete, result -> Answer.of(Reply.integer(result.applied())))
        : Action.exclusive(
            () ->
                scope
                    .keys()
                    .write(delete)
                    .thenCompose(
                        result ->
                            scope.orFailure(
                                Optional.of(Answer.of(Reply.integer(1)))
                                    .filter(one -> result.applied() > 0),
                                key)));
  }

  static Action<Answer> pDel(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    Condition matching = Tile38Words.glob(args.text()).setId(true).build();
    args.end();
    return Action.exclusive(
        () ->
            scope
                .keys()
                .deleteAll(key, List.of(matching))
                .thenApply(deleted -> Answer.of(Reply.integer(deleted))));
  }

  /** A put that leaves an object as it is. */
  static PutRequest.Builder touching(Record.Builder fields) {
    return PutRequest.newBuilder().addRecords(fields).setKeepPoint(true).setMergeFields(true);
  }

  static Action<Answer> expire(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    PutRequest put =
        touching(Record.newBuilder().setId(id))
            .setCollection(key)
            .setTtl(TimeCodec.duration(Tile38Words.ttlMillis(args)))
            .build();
    args.end();
    return Action.update(
        key,
        List.of(id),
        () ->
            scope
                .keys()
                .put(put)
                .thenCompose(
                    response ->
                        response.getOutcomesList().contains(Outcome.OUTCOME_APPLIED)
                            ? CompletableFuture.completedFuture(Answer.of(Reply.integer(1)))
                            : scope.missing(key, Reply.integer(0))));
  }

  static Action<Answer> persist(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    args.end();
    return Action.update(
        key,
        List.of(id),
        () ->
            Updates.run(
                    scope.keys(),
                    key,
                    id,
                    old ->
                        new Updates.Decision<>(
                            old.filter(Record::hasExpireTime).isPresent()
                                ? touching(Record.newBuilder().setId(id)).setRemoveExpiry(true)
                                : null,
                            old.map(record -> Answer.of(Reply.flag(record.hasExpireTime())))))
                .thenCompose(answer -> scope.orMissing(answer, key, Reply.integer(0))));
  }

  static Action<Answer> ttl(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    args.end();
    return Action.read(() -> read(scope, key, id, ObjectCommands::timeToLive, Reply.integer(-2)));
  }

  private static Answer timeToLive(Record record) {
    long seconds = record.hasExpireTime() ? secondsUntil(record.getExpireTime()) : -1;
    return Answer.of(Reply.integer(seconds), json -> json.put("ttl", seconds));
  }

  static long secondsUntil(Timestamp time) {
    return Math.max(0, TimeCodec.millis(time) - Clock.wallMillis()) / 1_000;
  }
}

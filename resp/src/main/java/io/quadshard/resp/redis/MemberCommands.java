package io.quadshard.resp.redis;

import io.quadshard.formats.shape.Geohashes;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.RecordWrite;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Reply;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** The commands that read or remove members by name. */
final class MemberCommands {
  private static final int HASH_DIGITS = 10;

  private MemberCommands() {}

  /** An array with an element for each member, which is null for one that is missing. */
  private static Action<Reply> each(
      Arguments args,
      Database db,
      BiConsumer<Record, RespWriter> present,
      Consumer<RespWriter> missing) {
    String key = db.key(args);
    List<String> ids = args.ids();
    return Action.read(
        () ->
            db.keys()
                .get(key, ids)
                .thenApply(
                    found ->
                        out ->
                            out.array(
                                ids,
                                id ->
                                    Optional.ofNullable(found.get(id))
                                        .ifPresentOrElse(
                                            record -> present.accept(record, out),
                                            () -> missing.accept(out)))));
  }

  static Action<Reply> geoPos(Arguments args, Database db) {
    return each(
        args, db, (record, out) -> Member.of(record).writePosition(out), RespWriter::nullArray);
  }

  /** Redis has only 52 bits, and pads them to eleven digits. */
  static Action<Reply> geoHash(Arguments args, Database db) {
    return each(
        args,
        db,
        (record, out) ->
            out.bulk(
                Geohashes.encode(Member.of(record).x(), Member.of(record).y(), HASH_DIGITS) + "0"),
        RespWriter::nullBulk);
  }

  static Action<Reply> geoDist(Arguments args, Database db) {
    String key = db.key(args);
    List<String> ids = List.of(args.id(), args.id());
    double unitMetres = args.hasNext() ? Distances.readUnit(args) : 1;
    args.end();
    return Action.read(
        () ->
            db.keys()
                .get(key, ids)
                .thenApply(
                    found -> {
                      List<Member> ends =
                          ids.stream()
                              .map(found::get)
                              .filter(Objects::nonNull)
                              .map(Member::of)
                              .toList();
                      return ends.size() < 2
                          ? Reply.NULL
                          : Reply.bulk(
                              Distances.format(
                                  Distances.between(
                                          ends.get(0).x(),
                                          ends.get(0).y(),
                                          ends.get(1).x(),
                                          ends.get(1).y())
                                      / unitMetres));
                    }));
  }

  static Action<Reply> zScore(Arguments args, Database db) {
    String key = db.key(args);
    String id = args.id();
    return Action.read(
        () ->
            db.keys()
                .get(key, id)
                .thenApply(
                    found ->
                        found
                            .<Reply>map(record -> out -> out.number(Member.score(record)))
                            .orElse(Reply.NULL)));
  }

  static Action<Reply> zmScore(Arguments args, Database db) {
    return each(args, db, (record, out) -> out.number(Member.score(record)), RespWriter::nullBulk);
  }

  static Action<Reply> zRem(Arguments args, Database db) {
    return Action.write(
            db.keys(),
            RecordWrite.delete(db.key(args), args.ids()),
            result -> Reply.integer(result.applied()))
        .asRemoval();
  }
}

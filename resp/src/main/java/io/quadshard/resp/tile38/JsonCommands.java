package io.quadshard.resp.tile38;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.RecordWrite;
import io.quadshard.resp.keyspace.Updates;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** The commands that read and edit the JSON of a string or of a GeoJSON object. */
final class JsonCommands {
  private JsonCommands() {}

  private static JsonNode document(Optional<Record> record) {
    return LooseValues.parse(record.map(GeoObjects::text).orElse(""));
  }

  static Action<Answer> jGet(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    JsonPath path = args.hasNext() ? new JsonPath(args.text()) : null;
    boolean isRaw = args.accept("RAW");
    args.end();
    return Action.read(
        () ->
            scope
                .keys()
                .get(key, id)
                .thenComposeAsync(
                    found ->
                        scope.orMissing(
                            found.map(
                                record -> {
                                  JsonNode value =
                                      path == null ? document(found) : path.get(document(found));
                                  String text =
                                      value.isTextual() && !isRaw
                                          ? value.textValue()
                                          : value.isNull() && !isRaw ? "" : value.toString();
                                  return value.isMissingNode()
                                      ? Answer.of(Reply.NULL)
                                      : Answer.of(
                                          Reply.bulk(text), json -> json.put("value", text));
                                }),
                            key,
                            Reply.NULL),
                    scope.keys().pool()));
  }

  static Action<Answer> jSet(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    JsonPath path = new JsonPath(args.text());
    JsonNode value = value(args);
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
                        replacement(key, id, old, path.set(document(old), value)), Answer.OK)));
  }

  /** With no flag, a number, true, false and null are themselves, and all else is a string. */
  private static JsonNode value(Arguments args) {
    String text = args.text();
    String flag = args.hasNext() ? args.keyword() : "";
    JsonNode json = LooseValues.parse(text);
    if (!Set.of("", "RAW", "STR").contains(flag)) {
      throw Tile38Words.invalid(args);
    }
    args.end();
    if (flag.equals("RAW") && json.isMissingNode()) {
      throw new CommandError("invalid data");
    }
    return flag.equals("RAW")
            || (flag.isEmpty() && (json.isNumber() || json.isBoolean() || json.isNull()))
        ? json
        : TextNode.valueOf(text);
  }

  static Action<Answer> jDel(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    JsonPath path = new JsonPath(args.text());
    args.end();
    return Action.update(
        key,
        List.of(id),
        () ->
            Updates.run(
                    scope.keys(),
                    key,
                    id,
                    old -> {
                      JsonNode document = document(old);
                      Answer done =
                          old.filter(GeoObjects::isString).isPresent()
                              ? Answer.of(Reply.integer(1))
                              : Answer.OK;
                      return path.delete(document)
                          ? new Updates.Decision<>(
                              replacement(key, id, old, document), Optional.of(done))
                          : Updates.Decision.leave(Optional.<Answer>empty());
                    })
                .thenCompose(
                    answer ->
                        answer
                            .map(CompletableFuture::completedFuture)
                            .orElseGet(
                                () ->
                                    scope
                                        .keys()
                                        .exists(key)
                                        .thenApply(
                                            exists ->
                                                Answer.missing(
                                                    Reply.integer(0),
                                                    exists
                                                        ? "path not found"
                                                        : Tile38Words.NO_KEY)))));
  }

  private static PutRequest.Builder replacement(
      String key, String id, Optional<Record> old, JsonNode document) {
    Record.Builder object =
        old.isEmpty() || GeoObjects.isString(old.get())
            ? GeoObjects.ofString(document.toString())
            : Tile38Words.geoJson(document.toString());
    return SetCommand.toWrite(key, object.setId(id), Map.of(), RecordWrite.Kind.PUT, 0).toPut();
  }
}

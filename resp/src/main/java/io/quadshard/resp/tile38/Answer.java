package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.ByteString;
import io.quadshard.formats.text.Decimals;
import io.quadshard.resp.wire.Reply;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A command's reply in both forms, of which the connection's OUTPUT chooses one.
 *
 * @param members adds to the JSON form what follows "ok"
 * @param error present if the JSON form is an error, as it is for much that RESP gives as null
 * @param tile present for a vector tile
 */
record Answer(
    Reply resp, Consumer<ObjectNode> members, @Nullable String error, @Nullable ByteString tile) {
  static final Answer OK = of(Reply.OK);

  /** For a command that has written its own reply. */
  static final Answer NONE = of(out -> {});

  static Answer of(Reply resp) {
    return of(resp, json -> {});
  }

  static Answer of(Reply resp, Consumer<ObjectNode> members) {
    return new Answer(resp, members, null, null);
  }

  static Answer missing(Reply resp, String error) {
    return new Answer(resp, json -> {}, error, null);
  }

  static Answer failure(String error) {
    return missing(Reply.error("ERR", error), error);
  }

  /** Names and values: a flat list in RESP, and an object in JSON. */
  static Reply pairs(Map<String, ?> values) {
    return out -> {
      out.map(values.size());
      values.forEach(
          (name, value) -> {
            out.bulk(name);
            out.bulk(String.valueOf(value));
          });
    };
  }

  byte[] toJson(long elapsedNanos) {
    ObjectNode json = JsonNodeFactory.instance.objectNode().put("ok", error == null);
    if (error == null) {
      members.accept(json);
    } else {
      json.put("err", error);
    }
    return json.put("elapsed", Decimals.format(elapsedNanos / 1e3) + "µs")
        .toString()
        .getBytes(UTF_8);
  }
}

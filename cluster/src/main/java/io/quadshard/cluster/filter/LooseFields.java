package io.quadshard.cluster.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.quadshard.cluster.codec.Content;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One record's encoded content and id, as a loose condition reads them. It is for one thread. */
final class LooseFields {
  private final byte[] bytes;
  private final int from;
  private final int to;
  private final byte[] id;
  private @Nullable JsonNode object;

  LooseFields(byte[] bytes, int from, int to, byte[] id) {
    this.bytes = bytes;
    this.from = from;
    this.to = to;
    this.id = id;
  }

  /** The field with a dotted name, or else what that path leads to; zero if there is neither. */
  JsonNode at(String name, List<String> path) {
    JsonNode found = field(name);
    if (found.isMissingNode() && (path.size() > 1 || name.equals("properties"))) {
      found =
          path.get(0).equals("properties") && object().has("properties")
              ? object().path("properties")
              : field(path.get(0));
      for (String step : path.subList(1, path.size())) {
        found = LooseValues.member(found, step);
      }
    }
    return found.isMissingNode() ? LooseValues.ZERO : found;
  }

  /**
   * What a name means in an expression: a member of its GeoJSON, its id or its type, a field, or
   * else zero.
   */
  JsonNode variable(String name) {
    if (object().has(name)) {
      return object().path(name);
    }
    return switch (name) {
      case "id" -> TextNode.valueOf(FieldValues.decode(id, 0).getText());
      case "type" -> TextNode.valueOf(Content.geometryType(bytes, from, to));
      default -> at(name, List.of(name));
    };
  }

  private JsonNode object() {
    if (object == null) {
      object = field(LooseValues.OBJECT_FIELD);
    }
    return object;
  }

  private JsonNode field(String name) {
    int at = Content.find(bytes, from, to, name.getBytes(UTF_8));
    return at < 0 ? MissingNode.getInstance() : LooseValues.of(FieldValues.decode(bytes, at));
  }
}

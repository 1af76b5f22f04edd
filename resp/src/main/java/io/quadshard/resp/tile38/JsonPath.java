package io.quadshard.resp.tile38;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.rpc.BadInput;
import java.util.ArrayList;
import java.util.List;

/**
 * A dotted path into JSON. A number is an array's index, -1 appends, # is an array's length, and a
 * backslash escapes a dot.
 */
final class JsonPath {
  private static final int MOST_STEPS = 32;

  /** How far past its end an array may be set, with nulls between. */
  private static final int MOST_PADDING = 1_000;

  private final List<String> steps = new ArrayList<>();

  JsonPath(String path) {
    StringBuilder step = new StringBuilder();
    for (int at = 0; at < path.length() && steps.size() < MOST_STEPS; ) {
      char c = path.charAt(at++);
      if (c == '.') {
        steps.add(step.toString());
        step.setLength(0);
      } else if ("*?|(".indexOf(c) >= 0) {
        throw new CommandError(
            "a path with '"
                + c
                + "' is not served; escape it with a backslash if it is part of a name");
      } else {
        step.append(c == '\\' && at < path.length() ? path.charAt(at++) : c);
      }
    }
    steps.add(step.toString());
    if (path.isEmpty() || steps.size() > MOST_STEPS) {
      throw new CommandError("a path has 1 to " + MOST_STEPS + " steps");
    }
  }

  /** A missing node if it leads nowhere. */
  JsonNode get(JsonNode root) {
    return get(root, 0, steps.size());
  }

  private JsonNode get(JsonNode node, int from, int to) {
    if (from == to) {
      return node;
    }
    if (node.isArray() && steps.get(from).equals("#") && from + 1 < to) {
      return JsonNodeFactory.instance
          .arrayNode()
          .addAll(
              node.valueStream()
                  .map(each -> get(each, from + 1, to))
                  .filter(found -> !found.isMissingNode())
                  .toList());
    }
    return get(LooseValues.member(node, steps.get(from)), from + 1, to);
  }

  /** Returns the root, which is a new one if it could hold nothing. */
  JsonNode set(JsonNode root, JsonNode value) {
    return set(root, 0, value);
  }

  private JsonNode set(JsonNode node, int from, JsonNode value) {
    if (from == steps.size()) {
      return value;
    }
    String step = steps.get(from);
    boolean isIndex = LooseValues.isIndex(step) || step.equals("-1");
    if (node.isObject() || (!node.isArray() && !isIndex)) {
      ObjectNode object =
          node instanceof ObjectNode own ? own : JsonNodeFactory.instance.objectNode();
      return object.set(step, set(object.path(step), from + 1, value));
    }
    ArrayNode array = node instanceof ArrayNode own ? own : JsonNodeFactory.instance.arrayNode();
    int index = LooseValues.isIndex(step) ? Integer.parseInt(step) : array.size();
    if (!isIndex || index > array.size() + MOST_PADDING) {
      throw new CommandError("cannot set array element for key " + BadInput.quote(step));
    }
    while (array.size() <= index) {
      array.addNull();
    }
    array.set(index, set(array.get(index), from + 1, value));
    return array;
  }

  /** Returns whether there was anything to delete. */
  boolean delete(JsonNode root) {
    JsonNode parent = get(root, 0, steps.size() - 1);
    String last = steps.get(steps.size() - 1);
    if (parent instanceof ArrayNode array) {
      return array.remove(
              LooseValues.isIndex(last)
                  ? Integer.parseInt(last)
                  : last.equals("-1") ? array.size() - 1 : -1)
          != null;
    }
    return parent instanceof ObjectNode object && object.remove(last) != null;
  }
}

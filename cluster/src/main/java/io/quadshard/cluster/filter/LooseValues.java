package io.quadshard.cluster.filter;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.Ascii;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Value;

/**
 * Fields as Tile38 sees them, where the text decides the type: null, false, a number, a string,
 * true, or JSON.
 */
public final class LooseValues {
  /**
   * The field that keeps what a GeoJSON object has besides its coordinates, such as a feature's
   * properties.
   */
  public static final String OBJECT_FIELD = "$object";

  private static final int JSON_DEPTH = 64;

  public static final ObjectMapper JSON =
      JsonMapper.builder(
              JsonFactory.builder()
                  .streamReadConstraints(
                      StreamReadConstraints.builder()
                          .maxNestingDepth(JSON_DEPTH)
                          .maxTokenCount(12L * Limits.REGION_VERTICES)
                          .build())
                  .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
                  .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
                  .build())
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  static final JsonNode ZERO = IntNode.valueOf(0);

  private LooseValues() {}

  /**
   * The store has no type for null, JSON or a number that is not finite, so those are kept as their
   * text.
   */
  public static JsonNode of(Value value) {
    return switch (value.getKindCase()) {
      case NUMBER -> DoubleNode.valueOf(value.getNumber());
      case INTEGER -> LongNode.valueOf(value.getInteger());
      case FLAG -> BooleanNode.valueOf(value.getFlag());
      case TEXT -> ofText(value.getText());
      case KIND_NOT_SET -> ZERO;
    };
  }

  private static JsonNode ofText(String text) {
    return switch (text) {
      case "null" -> NullNode.getInstance();
      case "NaN" -> DoubleNode.valueOf(Double.NaN);
      case "+Inf" -> DoubleNode.valueOf(Double.POSITIVE_INFINITY);
      case "-Inf" -> DoubleNode.valueOf(Double.NEGATIVE_INFINITY);
      default -> {
        JsonNode json =
            text.startsWith("{") || text.startsWith("[") ? parse(text) : MissingNode.getInstance();
        yield json.isMissingNode() ? TextNode.valueOf(text) : json;
      }
    };
  }

  /** A missing node unless the text is JSON. */
  public static JsonNode parse(String text) {
    try {
      return JSON.readTree(text);
    } catch (JsonProcessingException e) {
      return MissingNode.getInstance();
    }
  }

  /**
   * An object's member, an array's element, or for "#" an array's length; a missing node if there
   * is none.
   */
  public static JsonNode member(JsonNode parent, String name) {
    if (!parent.isArray()) {
      return parent.path(name);
    }
    return name.equals("#")
        ? IntNode.valueOf(parent.size())
        : isIndex(name) ? parent.path(Integer.parseInt(name)) : MissingNode.getInstance();
  }

  public static boolean isIndex(String name) {
    return !name.isEmpty()
        && name.length() < 10
        && name.chars().allMatch(c -> c >= '0' && c <= '9');
  }

  public static int compare(JsonNode a, JsonNode b) {
    if (rank(a) != rank(b)) {
      return rank(a) - rank(b);
    }
    if (a.isIntegralNumber() && b.isIntegralNumber()) {
      return a.bigIntegerValue().compareTo(b.bigIntegerValue());
    }
    if (a.isNumber()) {
      return Double.compare(a.doubleValue() + 0.0, b.doubleValue() + 0.0);
    }
    return a.isTextual()
        ? Ascii.toLowerCase(a.textValue()).compareTo(Ascii.toLowerCase(b.textValue()))
        : a.toString().compareTo(b.toString());
  }

  private static int rank(JsonNode value) {
    return switch (value.getNodeType()) {
      case NULL -> 0;
      case BOOLEAN -> value.booleanValue() ? 4 : 1;
      case NUMBER -> 2;
      case STRING -> 3;
      default -> 5;
    };
  }
}

package io.quadshard.cluster.filter;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.TextNode;

/**
 * The operators of an expression, with JavaScript's conversions. A missing node is undefined, and
 * text ignores ASCII case.
 */
final class Operators {
  /** A longer sum of texts is undefined, so that an expression cannot multiply a large field. */
  private static final int JOINED_CHARS = 4 << 10;

  private Operators() {}

  static boolean isTrue(JsonNode value) {
    if (value.isTextual()) {
      return !value.textValue().isEmpty();
    }
    return value.isContainerNode() || Math.abs(number(value)) > 0;
  }

  static double number(JsonNode value) {
    return switch (value.getNodeType()) {
      case NUMBER, BOOLEAN, NULL -> value.asDouble();
      case STRING -> value.textValue().isBlank() ? 0 : value.asDouble(Double.NaN);
      default -> Double.NaN;
    };
  }

  static String text(JsonNode value) {
    if (value.isDouble()
        && value.doubleValue() == Math.rint(value.doubleValue())
        && value.canConvertToLong()) {
      return Long.toString(value.longValue());
    }
    return value.isMissingNode()
        ? "undefined"
        : value.isContainerNode() ? value.toString() : value.asText();
  }

  static JsonNode apply(String operator, JsonNode a, JsonNode b) {
    return switch (operator) {
      case "||" -> isTrue(a) ? a : b;
      case "&&" -> isTrue(a) ? b : a;
      case "??" -> isNullish(a) ? b : a;
      case "==" -> BooleanNode.valueOf(areEqual(a, b));
      case "!=" -> BooleanNode.valueOf(!areEqual(a, b));
      case "===" -> BooleanNode.valueOf(a.getNodeType() == b.getNodeType() && areEqual(a, b));
      case "!==" -> BooleanNode.valueOf(a.getNodeType() != b.getNodeType() || !areEqual(a, b));
      case "<" -> BooleanNode.valueOf(order(a, b) < 0);
      case "<=" -> BooleanNode.valueOf(order(a, b) <= 0);
      case ">" -> BooleanNode.valueOf(order(a, b) > 0);
      case ">=" -> BooleanNode.valueOf(order(a, b) >= 0);
      case "+" ->
          a.isTextual() || b.isTextual()
              ? join(text(a), text(b))
              : DoubleNode.valueOf(number(a) + number(b));
      default -> DoubleNode.valueOf(calculate(operator, number(a), number(b)));
    };
  }

  private static double calculate(String operator, double a, double b) {
    return switch (operator) {
      case "-" -> a - b;
      case "*" -> a * b;
      case "/" -> a / b;
      case "%" -> a % b;
      case "&" -> (double) ((long) a & (long) b);
      case "|" -> (double) ((long) a | (long) b);
      case "^" -> (double) ((long) a ^ (long) b);
      default -> throw new IllegalArgumentException(operator);
    };
  }

  private static JsonNode join(String a, String b) {
    return a.length() + b.length() > JOINED_CHARS
        ? MissingNode.getInstance()
        : TextNode.valueOf(a + b);
  }

  private static boolean isNullish(JsonNode value) {
    return value.isNull() || value.isMissingNode();
  }

  private static boolean areEqual(JsonNode a, JsonNode b) {
    if (isNullish(a) || isNullish(b)) {
      return isNullish(a) && isNullish(b);
    }
    return a.isContainerNode() ? a.equals(b) : order(a, b) == 0;
  }

  /** NaN if they have no order. */
  private static double order(JsonNode a, JsonNode b) {
    if (a.isTextual() && b.isTextual()) {
      return LooseValues.compare(a, b);
    }
    return number(a) == number(b) ? 0 : number(a) - number(b);
  }
}

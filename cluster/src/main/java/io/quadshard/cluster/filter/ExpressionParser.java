package io.quadshard.cluster.filter;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.Ascii;
import com.google.re2j.PatternSyntaxException;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A recursive-descent parser of a condition's expression. Patterns are literals, so each is
 * compiled once.
 */
final class ExpressionParser {
  interface Expression {
    JsonNode evaluate(LooseFields record);
  }

  private static final Pattern TOKEN =
      Pattern.compile(
          "\\s*+('(?:[^'\\\\]++|\\\\.)*+'|\"(?:[^\"\\\\]++|\\\\.)*+\"|(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[eE][-+]?+\\d++)?+|[\\p{L}_$][\\p{L}\\p{N}_$]*+|[=!]==|[=!<>]=|=~|&&|\\|\\||\\?\\?|\\?\\.(?!\\d)|\\S)");
  private static final Pattern REPEAT = Pattern.compile("(\\)?)\\{(?:\\d*,)?(\\d{1,9}),?}");

  /** A regular expression's program grows with the product of its nested counts. */
  private static final int MOST_REPEATS = 1_000;

  /** The binary operators, from those that bind least. */
  private static final List<Set<String>> LEVELS =
      List.of(
          Set.of("||", "??"),
          Set.of("&&"),
          Set.of("|"),
          Set.of("^"),
          Set.of("&"),
          Set.of("==", "!=", "===", "!==", "=~"),
          Set.of("<", "<=", ">", ">="),
          Set.of("+", "-"),
          Set.of("*", "/", "%"));

  private static final Map<String, JsonNode> CONSTANTS =
      Map.of(
          "true",
          BooleanNode.TRUE,
          "false",
          BooleanNode.FALSE,
          "null",
          NullNode.getInstance(),
          "undefined",
          MissingNode.getInstance(),
          "NaN",
          DoubleNode.valueOf(Double.NaN),
          "Infinity",
          DoubleNode.valueOf(Double.POSITIVE_INFINITY));

  /** The names that it reads from a record. */
  final Set<String> variables = new HashSet<>();

  private final Deque<String> tokens = new ArrayDeque<>();
  private int depth;

  Expression parse(String text) {
    if (text.length() > Limits.EXPRESSION_CHARS) {
      throw BadInput.of(
          "expression",
          text.length() + " characters long",
          "the limit is " + Limits.EXPRESSION_CHARS);
    }
    TOKEN.matcher(text).results().forEach(token -> tokens.add(token.group(1)));
    Expression whole = nested(this::conditional);
    if (!tokens.isEmpty()) {
      throw expected("an operator");
    }
    return whole;
  }

  private Expression nested(Supplier<Expression> part) {
    if (++depth > Limits.EXPRESSION_DEPTH) {
      throw BadInput.of(
          "expression", "nested too deeply", "the limit is " + Limits.EXPRESSION_DEPTH + " levels");
    }
    Expression parsed = part.get();
    depth--;
    return parsed;
  }

  private Expression conditional() {
    Expression test = binary(0);
    if (!accept("?")) {
      return test;
    }
    Expression yes = enclosed(":");
    Expression no = nested(this::conditional);
    return record -> (Operators.isTrue(test.evaluate(record)) ? yes : no).evaluate(record);
  }

  private Expression enclosed(String end) {
    Expression inner = nested(this::conditional);
    expect(end);
    return inner;
  }

  /** One step of a chain, which is evaluated by a loop, so that a long one takes no stack. */
  private interface Step {
    JsonNode apply(JsonNode soFar, LooseFields record);
  }

  private static Expression chain(Expression first, List<Step> steps) {
    return steps.isEmpty()
        ? first
        : record -> {
          JsonNode value = first.evaluate(record);
          for (Step step : steps) {
            value = step.apply(value, record);
          }
          return value;
        };
  }

  private Expression binary(int level) {
    if (level == LEVELS.size()) {
      return unary();
    }
    Expression first = binary(level + 1);
    List<Step> steps = new ArrayList<>();
    while (LEVELS.get(level).contains(peek())) {
      String operator = tokens.remove();
      if (operator.equals("=~")) {
        com.google.re2j.Pattern regex = regex(literalText());
        steps.add(
            (left, record) -> BooleanNode.valueOf(regex.matcher(Operators.text(left)).find()));
      } else {
        Expression right = binary(level + 1);
        steps.add((left, record) -> Operators.apply(operator, left, right.evaluate(record)));
      }
    }
    return chain(first, steps);
  }

  private Expression unary() {
    if (accept("!")) {
      Expression operand = nested(this::unary);
      return record -> BooleanNode.valueOf(!Operators.isTrue(operand.evaluate(record)));
    }
    if (peek().equals("-") || peek().equals("+")) {
      int sign = tokens.remove().equals("-") ? -1 : 1;
      Expression operand = nested(this::unary);
      return record -> DoubleNode.valueOf(sign * Operators.number(operand.evaluate(record)));
    }
    return members(primary());
  }

  private Expression members(Expression first) {
    List<Step> steps = new ArrayList<>();
    while (true) {
      if (accept("[")) {
        Expression name = enclosed("]");
        steps.add(
            (parent, record) -> LooseValues.member(parent, Operators.text(name.evaluate(record))));
      } else if (accept(".") || accept("?.")) {
        steps.add(member(name()));
      } else {
        return chain(first, steps);
      }
    }
  }

  private Step member(String name) {
    if (!name.equals("match") || !accept("(")) {
      return (parent, record) -> LooseValues.member(parent, name);
    }
    Glob glob = new Glob(Ascii.toLowerCase(literalText()));
    expect(")");
    return (text, record) ->
        BooleanNode.valueOf(glob.matches(Ascii.toLowerCase(Operators.text(text))));
  }

  private Expression primary() {
    if (accept("(")) {
      return enclosed(")");
    }
    if (peek().matches("\\.?\\d.*")) {
      return constant(DoubleNode.valueOf(Double.parseDouble(tokens.remove())));
    }
    if (isText(peek())) {
      return constant(TextNode.valueOf(literalText()));
    }
    JsonNode known = CONSTANTS.get(peek());
    String name = name();
    if (known != null) {
      return constant(known);
    }
    if (name.equals("this") && accept("[")) {
      name = literalText();
      expect("]");
    } else if (name.equals("this") && accept(".")) {
      name = name();
    }
    return variable(name);
  }

  private static Expression constant(JsonNode value) {
    return record -> value;
  }

  private Expression variable(String name) {
    variables.add(name);
    return record -> record.variable(name);
  }

  private String name() {
    if (peek().isEmpty() || !Character.isJavaIdentifierStart(peek().codePointAt(0))) {
      throw expected("a name, a number or text in quotes");
    }
    return tokens.remove();
  }

  private static boolean isText(String token) {
    return token.length() > 1 && (token.startsWith("'") || token.startsWith("\""));
  }

  /** An escape that JavaScript lacks keeps its backslash, which a pattern may need. */
  private String literalText() {
    if (!isText(peek())) {
      throw expected("text in quotes");
    }
    String quoted = tokens.remove();
    return Pattern.compile("\\\\(u\\p{XDigit}{4}|.)")
        .matcher(quoted.substring(1, quoted.length() - 1))
        .replaceAll(
            escape ->
                Matcher.quoteReplacement(
                    switch (escape.group(1)) {
                      case "n" -> "\n";
                      case "r" -> "\r";
                      case "t" -> "\t";
                      case "\\", "'", "\"", "/" -> escape.group(1);
                      default ->
                          escape.group(1).length() == 5
                              ? Character.toString(
                                  Integer.parseInt(escape.group(1).substring(1), 16))
                              : escape.group();
                    }));
  }

  private static com.google.re2j.Pattern regex(String text) {
    double ofGroups = 1;
    double largest = 1;
    for (MatchResult repeat : REPEAT.matcher(text).results().toList()) {
      int count = Math.max(1, Integer.parseInt(repeat.group(2)));
      ofGroups *= repeat.group(1).isEmpty() ? 1 : count;
      largest = Math.max(largest, repeat.group(1).isEmpty() ? count : 1);
    }
    if (ofGroups * largest > MOST_REPEATS
        || text.chars().filter(c -> c == '(').count() > MOST_REPEATS / 10) {
      throw BadInput.of(
          "expression",
          "holding the pattern " + BadInput.quote(text),
          "its counts may multiply to "
              + MOST_REPEATS
              + ", and it may have "
              + MOST_REPEATS / 10
              + " groups");
    }
    try {
      return com.google.re2j.Pattern.compile(text);
    } catch (PatternSyntaxException e) {
      throw BadInput.of(
          "expression", "holding the pattern " + BadInput.quote(text), e.getDescription());
    }
  }

  private String peek() {
    return tokens.isEmpty() ? "" : tokens.element();
  }

  private boolean accept(String token) {
    return peek().equals(token) && tokens.remove(token);
  }

  private void expect(String token) {
    if (!accept(token)) {
      throw expected("'" + token + "'");
    }
  }

  private StatusRuntimeException expected(String what) {
    return BadInput.of(
        "expression",
        tokens.isEmpty() ? "cut short" : "malformed at " + BadInput.quote(peek()),
        "it needs " + what + " there");
  }
}

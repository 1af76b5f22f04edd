package io.quadshard.cli.command;

import io.quadshard.client.Where;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Condition;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/**
 * A parser of such text as {@code status=free and (kind in (van, bike) or not @id prefix test-)}.
 * "and" binds more tightly than "or". Double quotes keep a word text, and from being a keyword.
 */
final class FilterExpression {
  static final String HELP =
      "Tests joined by and, or, not and brackets. A test is as in --where, or NAME in (A, B), NAME exists or NAME prefix TEXT. The name @id is the record's id.";

  private static final Pattern TOKEN =
      Pattern.compile("\\s*+(\"[^\"]*+\"|[<>!=]=|[<>=(),]|[^\\s\"<>!=(),]++)\\s*+");
  private static final Pattern SYMBOL = Pattern.compile("[<>!=(),]+");

  /** For picocli. */
  static final class Converter implements CommandLine.ITypeConverter<Condition> {
    @Override
    public Condition convert(String text) {
      FilterExpression parser = new FilterExpression(text);
      Condition whole = parser.anyOf(1);
      if (!parser.tokens.isEmpty()) {
        throw parser.expected("and, or, or the end");
      }
      return whole;
    }
  }

  private final String text;
  private final Deque<String> tokens = new ArrayDeque<>();

  private FilterExpression(String text) {
    this.text = text;
    Matcher token = TOKEN.matcher(text);
    for (int at = 0; at < text.length() && !text.isBlank(); at = token.end()) {
      if (!token.region(at, text.length()).lookingAt()) {
        throw new CommandLine.TypeConversionException(
            BadInput.quote(text) + " has a stray '" + text.substring(at).strip().charAt(0) + "'");
      }
      tokens.add(token.group(1));
    }
  }

  private Condition anyOf(int depth) {
    List<Condition> parts = separated("or", () -> allOf(depth));
    return parts.size() == 1 ? parts.get(0) : Condition.newBuilder().addAllAnyOf(parts).build();
  }

  private Condition allOf(int depth) {
    List<Condition> parts = separated("and", () -> term(depth));
    return parts.size() == 1 ? parts.get(0) : Condition.newBuilder().addAllAllOf(parts).build();
  }

  private <T> List<T> separated(String separator, Supplier<T> part) {
    List<T> parts = new ArrayList<>();
    do {
      parts.add(part.get());
    } while (takes(separator));
    return parts;
  }

  private Condition term(int depth) {
    if (depth > Limits.CONDITION_DEPTH) {
      throw new CommandLine.TypeConversionException(
          BadInput.quote(text)
              + " is nested beyond the limit of "
              + Limits.CONDITION_DEPTH
              + " levels");
    }
    if (takes("not")) {
      return Where.not(term(depth + 1));
    }
    if (takes("(")) {
      Condition inner = anyOf(depth + 1);
      take(")");
      return inner;
    }
    String name = word("a field's name");
    boolean isId = name.equals("@id");
    Condition test =
        test(
            isId ? "" : Values.unquoted(name),
            () -> isId ? Values.unquoted(word("a value")) : Values.value(word("a value")));
    return test.toBuilder().setId(isId).build();
  }

  private Condition test(String field, Supplier<Object> value) {
    if (takes("exists")) {
      return Where.exists(field);
    }
    if (takes("prefix")) {
      return Where.prefix(field, Values.unquoted(word("a prefix")));
    }
    if (takes("in")) {
      take("(");
      List<Object> values = separated(",", value);
      take(")");
      return Where.in(field, values);
    }
    if (tokens.isEmpty() || !tokens.element().matches("[<>!=]+")) {
      throw expected("one of = != < <= > >=, in, exists or prefix");
    }
    return Values.comparison(field, tokens.remove(), value.get());
  }

  private String word(String what) {
    if (tokens.isEmpty() || SYMBOL.matcher(tokens.element()).matches()) {
      throw expected(what);
    }
    return tokens.remove();
  }

  private void take(String token) {
    if (!takes(token)) {
      throw expected("'" + token + "'");
    }
  }

  private boolean takes(String token) {
    boolean found = token.equalsIgnoreCase(tokens.peek());
    if (found) {
      tokens.remove();
    }
    return found;
  }

  private CommandLine.TypeConversionException expected(String what) {
    return new CommandLine.TypeConversionException(
        BadInput.quote(text)
            + (tokens.isEmpty() ? " ends" : " has " + BadInput.quote(tokens.element()))
            + " where it needs "
            + what);
  }
}

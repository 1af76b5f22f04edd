package io.quadshard.cli.command;

import io.quadshard.client.Where;
import io.quadshard.formats.row.FieldType;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Condition;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** A parser of field values, and of conditions on them, as the command line gives them. */
final class Values {
  /** A name or a value that holds an operator's character must be in double quotes. */
  private static final String TERM = "(\".*?\"|[^<>=!]*+)";

  private static final Pattern CONDITION =
      Pattern.compile(
          "\\s*+" + TERM + "\\s*+([<>!=]=|[<>=])\\s*+" + TERM + "\\s*+", Pattern.DOTALL);

  private Values() {}

  static Map<String, Object> fields(Map<String, String> texts) {
    Map<String, Object> typed = new HashMap<>();
    texts.forEach((field, text) -> typed.put(field, value(text)));
    return typed;
  }

  static Object value(String text) {
    return isQuoted(text) ? unquoted(text) : FieldType.of(text).parse(text);
  }

  private static boolean isQuoted(String text) {
    return text.length() >= 2 && text.startsWith("\"") && text.endsWith("\"");
  }

  static String unquoted(String text) {
    return isQuoted(text) ? text.substring(1, text.length() - 1) : text;
  }

  /** Reads such text as {@code seats>=4}. */
  static final class ConditionConverter implements CommandLine.ITypeConverter<Condition> {
    @Override
    public Condition convert(String text) {
      Matcher parts = CONDITION.matcher(text);
      if (!parts.matches() || parts.group(1).isBlank() || parts.group(3).isBlank()) {
        throw new CommandLine.TypeConversionException(
            BadInput.quote(text)
                + " is not NAME, one of = != < <= > >=, and VALUE. Quote it for the shell, as in 'seats>=4', and repeat the option for each condition, or use --filter");
      }
      String field = unquoted(parts.group(1).strip());
      return comparison(field, parts.group(2), value(parts.group(3).strip()));
    }
  }

  static Condition comparison(String field, String operator, Object value) {
    return switch (operator) {
      case "!=" -> Where.notEqual(field, value);
      case "<" -> Where.less(field, value);
      case "<=" -> Where.atMost(field, value);
      case ">" -> Where.greater(field, value);
      case ">=" -> Where.atLeast(field, value);
      default -> Where.equal(field, value);
    };
  }
}

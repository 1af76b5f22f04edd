package io.quadshard.cli.command;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Query;
import io.quadshard.client.SearchResults;
import io.quadshard.client.Where;
import io.quadshard.formats.row.ValueType;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Region;
import io.quadshard.v1.Value;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The hints for conditions such as {@code zip=10001}, whose value was read as a number or a flag
 * although the field holds text. Such a condition matches nothing, and is no error.
 */
final class TextFieldHints {
  /** Each costs a search, which ends at its first record unless there is cause for a hint. */
  private static final int MOST_FIELDS = 8;

  private TextFieldHints() {}

  static List<String> find(CollectionClient collection, Region region, List<Condition> conditions) {
    Map<String, Value> typed = new LinkedHashMap<>();
    conditions.forEach(condition -> collect(condition, typed));
    Predicate<Condition> anyRecord =
        condition -> {
          try (SearchResults results =
              collection.search(Query.in(region).where(condition).pointsOnly().limit(1))) {
            return results.iterator().hasNext();
          }
        };
    try {
      return typed.entrySet().stream()
          .limit(MOST_FIELDS)
          .filter(
              field ->
                  !anyRecord.test(
                          Where.atLeast(
                              field.getKey(),
                              field.getValue().hasFlag() ? false : Double.NEGATIVE_INFINITY))
                      && anyRecord.test(Where.atLeast(field.getKey(), "")))
          .map(field -> hint(field.getKey(), field.getValue()))
          .toList();
    } catch (QuadshardException e) {
      // The query itself will meet the same failure, and report it.
      return List.of();
    }
  }

  private static void collect(Condition condition, Map<String, Value> typed) {
    Stream.of(condition.getAnyOfList(), condition.getAllOfList(), condition.getNoneOfList())
        .flatMap(List::stream)
        .forEach(part -> collect(part, typed));
    List<Value> values =
        condition.hasValue() ? List.of(condition.getValue()) : condition.getValuesList();
    values.stream()
        .filter(value -> !value.hasText())
        .forEach(value -> typed.putIfAbsent(condition.getField(), value));
  }

  private static String hint(String field, Value value) {
    return "quadshard: "
        + BadInput.quote(field)
        + " holds text, so the "
        + (value.hasFlag() ? "flag " : "number ")
        + ValueType.text(value)
        + " matches nothing; put it in double quotes, as in '"
        + BadInput.escape(field)
        + "=\""
        + ValueType.text(value)
        + "\"'.";
  }
}

package io.quadshard.tests;

import io.quadshard.client.Where;
import io.quadshard.v1.Condition;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;

/** Seeded fields and conditions, each condition with the same test in plain Java. */
final class Conditions {
  record Test(Condition message, BiPredicate<String, Map<String, Object>> holds) {}

  private static final List<Object> VALUES = List.of(1L, 1.0, 2L, 2.5, "1", "van", "vans", true);

  private final Random random;

  Conditions(Random random) {
    this.random = random;
  }

  /** Some have enough fields to be packed. */
  Map<String, Object> fields() {
    Map<String, Object> fields = new HashMap<>();
    IntStream.range(0, random.nextInt(4)).forEach(i -> fields.put(name(), value()));
    if (random.nextInt(4) == 0) {
      fields.put("padding", "x".repeat(200));
    }
    return fields;
  }

  private String name() {
    return random.nextBoolean() ? "indexed" : "plain";
  }

  private Object value() {
    return VALUES.get(random.nextInt(VALUES.size()));
  }

  private static boolean same(Object a, Object b) {
    return (a instanceof Number x && b instanceof Number y)
        ? x.doubleValue() == y.doubleValue()
        : b.equals(a);
  }

  Test test(int depth) {
    String name = name();
    Object a = value();
    Object b = value();
    String prefix = "r" + random.nextInt(10);
    int kind = random.nextInt(depth == 0 ? 8 : 12);
    Test first = kind < 8 ? null : test(depth - 1);
    Test second = kind < 8 ? null : test(depth - 1);
    return switch (kind) {
      case 0, 1 -> new Test(Where.equal(name, a), (id, fields) -> same(fields.get(name), a));
      case 2 ->
          new Test(
              Where.in(name, List.of(a, b)),
              (id, fields) -> same(fields.get(name), a) || same(fields.get(name), b));
      case 3 -> new Test(Where.exists(name), (id, fields) -> fields.containsKey(name));
      case 4 ->
          new Test(
              Where.prefix(name, "van"),
              (id, fields) -> fields.get(name) instanceof String text && text.startsWith("van"));
      case 5 ->
          new Test(
              Where.greater(name, 1),
              (id, fields) -> fields.get(name) instanceof Number n && n.doubleValue() > 1);
      case 6 -> new Test(Where.idPrefix(prefix), (id, fields) -> id.startsWith(prefix));
      case 7 ->
          new Test(
              Where.idIn(List.of(prefix, prefix + 1)),
              (id, fields) -> id.equals(prefix) || id.equals(prefix + 1));
      case 8 -> new Test(Where.not(first.message), first.holds.negate());
      case 9 -> new Test(Where.allOf(first.message, second.message), first.holds.and(second.holds));
      default -> new Test(Where.anyOf(first.message, second.message), first.holds.or(second.holds));
    };
  }
}

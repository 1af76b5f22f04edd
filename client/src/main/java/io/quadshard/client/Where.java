package io.quadshard.client;

import io.quadshard.v1.Condition;
import java.util.Collection;
import java.util.List;

/**
 * Factory methods for conditions on fields. A value is text, a boolean or a boxed primitive number.
 * A record that lacks the field, or holds another type in it, matches none of them, not even {@link
 * #notEqual}.
 */
public final class Where {
  private Where() {}

  public static Condition equal(String field, Object value) {
    return of(field, Condition.Operator.OPERATOR_EQUAL, value);
  }

  public static Condition notEqual(String field, Object value) {
    return of(field, Condition.Operator.OPERATOR_NOT_EQUAL, value);
  }

  public static Condition less(String field, Object value) {
    return of(field, Condition.Operator.OPERATOR_LESS, value);
  }

  public static Condition atMost(String field, Object value) {
    return of(field, Condition.Operator.OPERATOR_AT_MOST, value);
  }

  public static Condition greater(String field, Object value) {
    return of(field, Condition.Operator.OPERATOR_GREATER, value);
  }

  public static Condition atLeast(String field, Object value) {
    return of(field, Condition.Operator.OPERATOR_AT_LEAST, value);
  }

  /** Equal to one of some values. */
  public static Condition in(String field, Collection<?> values) {
    return Condition.newBuilder()
        .setField(field)
        .setOperator(Condition.Operator.OPERATOR_IN)
        .addAllValues(values.stream().map(value -> Records.value(field, value)).toList())
        .build();
  }

  public static Condition exists(String field) {
    return Condition.newBuilder()
        .setField(field)
        .setOperator(Condition.Operator.OPERATOR_EXISTS)
        .build();
  }

  public static Condition prefix(String field, String prefix) {
    return of(field, Condition.Operator.OPERATOR_PREFIX, prefix);
  }

  /** The record's id is one of these. */
  public static Condition idIn(Collection<String> ids) {
    return in("", ids).toBuilder().setId(true).build();
  }

  public static Condition idPrefix(String prefix) {
    return prefix("", prefix).toBuilder().setId(true).build();
  }

  public static Condition anyOf(Condition first, Condition... others) {
    return Condition.newBuilder().addAnyOf(first).addAllAnyOf(List.of(others)).build();
  }

  public static Condition allOf(Condition first, Condition... others) {
    return Condition.newBuilder().addAllOf(first).addAllAllOf(List.of(others)).build();
  }

  /** It holds for a record that lacks the condition's field. */
  public static Condition not(Condition condition) {
    return Condition.newBuilder().addNoneOf(condition).build();
  }

  private static Condition of(String field, Condition.Operator operator, Object value) {
    return Condition.newBuilder()
        .setField(field)
        .setOperator(operator)
        .setValue(Records.value(field, value))
        .build();
  }
}

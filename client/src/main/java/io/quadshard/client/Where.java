package io.quadshard.client;

import io.quadshard.v1.Condition;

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

  private static Condition of(String field, Condition.Operator operator, Object value) {
    return Condition.newBuilder()
        .setField(field)
        .setOperator(operator)
        .setValue(Records.value(field, value))
        .build();
  }
}

package io.quadshard.cluster.filter;

import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Value;
import java.util.Arrays;

/** A validated {@link Condition}, with a comparison for each kind of stored value. */
final class Clause {
  private final byte[] field;
  private final Condition.Operator operator;
  private final Value value;
  private final byte[] text;

  Clause(Condition condition) {
    RecordRules.checkFieldName("field", condition.getField());
    this.field = condition.getFieldBytes().toByteArray();
    this.operator = condition.getOperator();
    this.value = condition.getValue();
    this.text = value.getTextBytes().toByteArray();
    if (operator == Condition.Operator.OPERATOR_UNSPECIFIED
        || operator == Condition.Operator.UNRECOGNIZED) {
      throw BadInput.of(
          "operator", condition.getOperatorValue(), "a condition needs one of the six operators");
    }
    RecordRules.checkKind(() -> "value", value);
    if (Double.isNaN(value.getNumber())) {
      throw BadInput.of("value", "NaN", "no number compares with it");
    }
  }

  boolean names(byte[] bytes, int from, int to) {
    return Arrays.equals(bytes, from, to, field, 0, field.length);
  }

  boolean matchesText(byte[] bytes, int from, int to) {
    return value.hasText()
        && accepts(Arrays.compareUnsigned(bytes, from, to, text, 0, text.length));
  }

  boolean matchesFlag(boolean flag) {
    return value.hasFlag() && accepts(Boolean.compare(flag, value.getFlag()));
  }

  boolean matchesNumber(double number) {
    // Adding zero makes -0.0 equal to 0.0.
    return value.hasNumber()
        ? accepts(Double.compare(number + 0.0, value.getNumber() + 0.0))
        : value.hasInteger() && accepts(-compare(value.getInteger(), number));
  }

  boolean matchesInteger(long integer) {
    return value.hasInteger()
        ? accepts(Long.compare(integer, value.getInteger()))
        : value.hasNumber() && accepts(compare(integer, value.getNumber()));
  }

  /**
   * Compares exactly. Past 2^53 a long loses precision as a double, so the double is converted
   * instead.
   */
  private static int compare(long integer, double number) {
    if (number >= 0x1p63 || number < -0x1p63) {
      return number > 0 ? -1 : 1;
    }
    double floor = Math.floor(number);
    int whole = Long.compare(integer, (long) floor);
    return whole == 0 && number > floor ? -1 : whole;
  }

  /** {@code order} compares a record's value with the condition's. */
  private boolean accepts(int order) {
    return switch (operator) {
      case OPERATOR_EQUAL -> order == 0;
      case OPERATOR_NOT_EQUAL -> order != 0;
      case OPERATOR_LESS -> order < 0;
      case OPERATOR_AT_MOST -> order <= 0;
      case OPERATOR_GREATER -> order > 0;
      case OPERATOR_AT_LEAST -> order >= 0;
      case OPERATOR_UNSPECIFIED, UNRECOGNIZED -> false;
    };
  }
}

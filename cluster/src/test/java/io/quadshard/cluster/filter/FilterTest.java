package io.quadshard.cluster.filter;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FilterTest {
  private static final List<Value> VALUES =
      Stream.of(
              LongStream.of(
                      Long.MIN_VALUE,
                      Long.MIN_VALUE + 1,
                      -(1L << 53) - 1,
                      -1,
                      0,
                      1,
                      2,
                      1L << 53,
                      (1L << 53) + 1,
                      Long.MAX_VALUE)
                  .mapToObj(n -> Value.newBuilder().setInteger(n)),
              DoubleStream.of(
                      -1e300,
                      -0x1p63,
                      -0x1p53,
                      -0.5,
                      -0.0,
                      0,
                      1,
                      1.5,
                      0x1p53,
                      0x1p53 + 2,
                      Math.nextDown(0x1p63),
                      0x1p63)
                  .mapToObj(n -> Value.newBuilder().setNumber(n)),
              Stream.of("", "1", "a", "ab", "\uffff", "\ud83d\ude90", "x".repeat(300))
                  .map(text -> Value.newBuilder().setText(text)),
              Stream.of(false, true).map(flag -> Value.newBuilder().setFlag(flag)))
          .flatMap(values -> values)
          .map(Value.Builder::build)
          .toList();

  @Test
  void eachPairOfValuesComparesAsExactArithmeticDoes() {
    for (Value stored : VALUES) {
      ByteString fields = fields(Map.of("", stored, "f", stored, "ff", VALUES.get(0)));
      for (Value given : VALUES) {
        Integer order = compare(stored, given);
        List<Boolean> expected =
            order == null
                ? Collections.nCopies(6, false)
                : List.of(order == 0, order != 0, order < 0, order <= 0, order > 0, order >= 0);
        assertThat(
                IntStream.rangeClosed(1, 6)
                    .mapToObj(
                        operator ->
                            Filter.of("where", List.of(condition("f", operator, given)))
                                .passes(ByteString.EMPTY, fields)))
            .as("%s against %s", stored, given)
            .isEqualTo(expected);
      }
    }
  }

  @Test
  void allConditionsMustHoldAndAMissingFieldMeetsNone() {
    Value one = Value.newBuilder().setInteger(1).build();
    ByteString fields = fields(Map.of("a", one, "b", one));
    Condition aAtMost = condition("a", Condition.Operator.OPERATOR_AT_MOST_VALUE, one);
    Condition aAtLeast = condition("a", Condition.Operator.OPERATOR_AT_LEAST_VALUE, one);
    assertThat(
            Filter.of(
                    "where", List.of(aAtMost, aAtLeast, aAtMost.toBuilder().setField("b").build()))
                .passes(ByteString.EMPTY, fields))
        .isTrue();
    for (Condition unmet :
        List.of(
            condition("b", Condition.Operator.OPERATOR_LESS_VALUE, one),
            condition("c", Condition.Operator.OPERATOR_NOT_EQUAL_VALUE, one))) {
      assertThat(
              Filter.of("where", List.of(aAtMost, aAtLeast, unmet))
                  .passes(ByteString.EMPTY, fields))
          .isFalse();
    }
  }

  /** Null if they are of different types. */
  private static Integer compare(Value a, Value b) {
    if (a.hasText() || b.hasText()) {
      return a.hasText() && b.hasText()
          ? Arrays.compare(a.getText().codePoints().toArray(), b.getText().codePoints().toArray())
          : null;
    }
    if (a.hasFlag() || b.hasFlag()) {
      return a.hasFlag() && b.hasFlag() ? Boolean.compare(a.getFlag(), b.getFlag()) : null;
    }
    return exact(a).compareTo(exact(b));
  }

  private static BigDecimal exact(Value value) {
    return value.hasInteger()
        ? BigDecimal.valueOf(value.getInteger())
        : new BigDecimal(value.getNumber());
  }

  private static ByteString fields(Map<String, Value> fields) {
    return RecordCodec.store(Record.newBuilder().putAllFields(fields).build()).getFields();
  }

  private static Condition condition(String field, int operator, Value value) {
    return Condition.newBuilder()
        .setField(field)
        .setOperatorValue(operator)
        .setValue(value)
        .build();
  }
}

package io.quadshard.cluster.codec;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.filter.Filter;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

class FieldDictionaryTest {
  private final Random random = new Random(1);
  private final FieldDictionary dictionary = new FieldDictionary();

  private byte[] fields(int count, IntFunction<String> name) {
    Record.Builder record = Record.newBuilder();
    for (int i = 0; i < count; i++) {
      Value.Builder value = Value.newBuilder();
      record.putFields(
          name.apply(i),
          (switch (i % 4) {
                case 0 -> value.setText("t".repeat(random.nextInt(i == 0 ? 200 : 20)));
                case 1 -> value.setInteger(random.nextLong() >> random.nextInt(64));
                case 2 -> value.setNumber(random.nextDouble());
                default -> value.setFlag(random.nextBoolean());
              })
              .build());
    }
    return record.build().toByteArray();
  }

  private int checkRoundTrip(byte[] fields) {
    byte[] packed = dictionary.pack(fields);
    assertThat(dictionary.unpack(packed, 0, packed.length)).isEqualTo(fields);
    assertThat(dictionary.unpackedLength(packed, 0, packed.length)).isEqualTo(fields.length);
    return packed.length;
  }

  @Test
  void fiftyFieldsTakeLessThanHalfOfTheirSize() {
    byte[] fields = fields(50, i -> "column_" + i);
    assertThat(checkRoundTrip(fields)).isLessThan(fields.length / 2);
  }

  @Test
  void namesPastTheDictionarysSizeAreKeptWithTheirRecords() {
    for (int round = 0; round < 100; round++) {
      byte[] fields = fields(30, i -> "n".repeat(random.nextInt(200)) + random.nextInt(50));
      assertThat(checkRoundTrip(fields)).isLessThan(fields.length + 8);
    }
  }

  @Test
  void anyBytesComeBackAsTheyWere() {
    for (int round = 0; round < 5_000; round++) {
      byte[] fields = fields(1 + random.nextInt(12), i -> "column_" + i);
      fields[random.nextInt(fields.length)] = (byte) (random.nextBoolean() ? 0 : random.nextInt());
      checkRoundTrip(Arrays.copyOf(fields, Math.max(0, fields.length - random.nextInt(3))));
    }
  }

  @Test
  void aFilterAnswersAsItDoesOnTheUnpackedFields() {
    Filter filter =
        Filter.of(
            "where",
            List.of(
                Condition.newBuilder()
                    .setField("column_7")
                    .setOperator(Condition.Operator.OPERATOR_EQUAL)
                    .setValue(Value.newBuilder().setFlag(true))
                    .build()));
    Set<Boolean> answers = new HashSet<>();
    for (int round = 0; round < 200; round++) {
      byte[] fields = fields(1 + random.nextInt(40), i -> "column_" + i);
      byte[] packed = dictionary.pack(fields);
      boolean expected = filter.passes(fields, 0, fields.length);
      assertThat(dictionary.passes(packed, 0, packed.length, filter)).isEqualTo(expected);
      answers.add(expected);
    }
    assertThat(answers).hasSize(2);
  }

  @Test
  void aTableGivesFiltersAndSizesTheUnpackedFieldsThroughCompactions() {
    RecordTable table = new RecordTable(dictionary);
    int slot = table.add(new Key(0, 0, new byte[0]), 1, new byte[0]);
    for (int round = 0; round < 2_000; round++) {
      byte[] fields = fields(1 + random.nextInt(40), i -> "column_" + i);
      table.setContent(slot, 1, fields);
      assertThat(table.fields(slot)).isEqualTo(fields);
      assertThat(
              table.fieldsPass(
                  slot,
                  (bytes, from, to) -> Arrays.equals(bytes, from, to, fields, 0, fields.length)))
          .isTrue();
      assertThat(table.contentBytes()).isEqualTo(Integer.BYTES + fields.length);
    }
  }
}

package io.quadshard.cluster.codec;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Space;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RecordPageTest {
  @ParameterizedTest
  @EnumSource(Projection.class)
  void aPageParsesToWhatTheMessagesWouldHold(Projection projection) {
    Random random = new Random(1);
    RecordTable table = new RecordTable();
    RecordPage page = new RecordPage(table, projection);
    List<Record> expected = new ArrayList<>();
    // Lengths and versions on both sides of each size of varint.
    for (int i = 0; i < 2_000; i++) {
      Record.Builder record =
          Record.newBuilder()
              .setId("é".repeat(random.nextInt(120)) + i)
              .setPoint(Point.newBuilder().setX(random.nextInt(3) - 1).setY(random.nextGaussian()));
      if (random.nextBoolean()) {
        record.putFields(
            "f",
            Value.newBuilder()
                .setText("x".repeat(random.nextInt(1 << random.nextInt(16))))
                .build());
      }
      if (i % 5 == 0) {
        record.getShapeBuilder().addAllPoints(Collections.nCopies(1 + i % 11, record.getPoint()));
      }
      int slot =
          RecordCodec.add(
              table,
              RecordCodec.store(record.build(), Space.PLANE).toBuilder()
                  .setVersion(1L << random.nextInt(62))
                  .setExpiry(random.nextInt(2) * 1_700_000_000_123L)
                  .setDeviceTime(random.nextInt(2) * 5_000_001L)
                  .build());
      page.add(slot);
      expected.add(RecordCodec.publish(RecordCodec.read(table, slot, projection)));
    }
    assertThat(page.encode().size()).isEqualTo(page.bytes());
    assertThat(RecordPage.decode(page.encode()).getRecordsList()).isEqualTo(expected);
  }
}

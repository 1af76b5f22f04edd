package io.quadshard.core.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class RecordTableTest {
  @Test
  void recordsSurviveChurnThatReusesSlotsAndCompactsTheArena() {
    Random random = new Random(1);
    RecordTable table = new RecordTable();
    IdIndex ids = new IdIndex(table, 5);
    Map<String, byte[]> model = new HashMap<>();
    for (int step = 0; step < 30_000; step++) {
      String id = "id" + random.nextInt(500);
      int slot = ids.find(id.getBytes(UTF_8));
      assertThat(slot == RecordTable.NONE ? null : table.fields(slot)).isEqualTo(model.get(id));
      byte[] fields = new byte[random.nextInt(step % 1000 == 0 ? 300_000 : 200)];
      random.nextBytes(fields);
      model.put(id, fields);
      if (slot == RecordTable.NONE) {
        ids.add(table.add(Key.of(1, 2, id), step, fields));
      } else if (random.nextBoolean()) {
        table.setContent(slot, step, fields);
      } else {
        ids.remove(slot);
        table.remove(slot);
        model.remove(id);
      }
    }
    assertThat(table.slots()).hasSize(model.size()).allMatch(slot -> slot < 500);
  }
}

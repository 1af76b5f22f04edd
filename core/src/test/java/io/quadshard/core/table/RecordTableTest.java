package io.quadshard.core.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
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

  @Test
  void theExpiredRecordsAreThoseThatAScanFinds() {
    Random random = new Random(2);
    RecordTable table = new RecordTable();
    Map<Integer, Long> model = new HashMap<>();
    for (int step = 0; step < 20_000; step++) {
      int slot = random.nextInt(6_000);
      if (!model.containsKey(slot)) {
        slot = table.add(Key.of(0, 0, "r" + step), 1, new byte[0]);
      } else if (random.nextInt(4) == 0) {
        table.remove(slot);
        model.remove(slot);
        continue;
      }
      model.put(slot, random.nextInt(5) == 0 ? Expiries.NEVER : 1 + random.nextLong(100_000));
      table.setTimes(slot, model.get(slot), 0);
      if (step % 200 == 0) {
        long now = random.nextLong(random.nextBoolean() ? 100 : 100_000);
        Set<Integer> found = new HashSet<>();
        table.expiries().forEachExpired(now, found::add);
        assertThat(found)
            .isEqualTo(
                model.keySet().stream()
                    .filter(each -> model.get(each) != 0 && model.get(each) <= now)
                    .collect(Collectors.toSet()));
        assertThat(table.expiries().anyExpired(now)).isEqualTo(!found.isEmpty());
      }
    }
  }

  @Test
  void aWalkGoesOnInAnIndexOfAnotherSize() {
    Random random = new Random(3);
    List<RecordTable> tables = new ArrayList<>();
    List<IdIndex> indexes = new ArrayList<>();
    for (int size : List.of(300, 511, 512, 5_000)) {
      RecordTable table = new RecordTable();
      IdIndex ids = new IdIndex(table, 7);
      IntStream.range(0, size)
          .forEach(i -> ids.add(table.add(Key.of(0, 0, "r" + i), i, new byte[0])));
      tables.add(table);
      indexes.add(ids);
    }
    List<Long> walked = new ArrayList<>();
    for (long cursor = 0; cursor < IdIndex.END; ) {
      int which = random.nextInt(tables.size());
      cursor = indexes.get(which).step(cursor, slot -> walked.add(tables.get(which).version(slot)));
    }
    assertThat(walked)
        .doesNotHaveDuplicates()
        .containsAll(LongStream.range(0, 300).boxed().toList());
  }
}

package io.quadshard.core.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TableSnapshotTest {
  private final Random random = new Random(1);
  private final RecordTable table = new RecordTable();
  private int versions;

  private static String describe(RecordTable table, int slot) {
    return List.of(
            Arrays.toString(table.id(slot)),
            table.x(slot),
            table.version(slot),
            Arrays.hashCode(table.fields(slot)),
            table.expiries().of(slot),
            table.deviceTime(slot))
        .toString();
  }

  private void change() {
    int[] slots = table.slots().toArray();
    byte[] fields = new byte[random.nextInt(3_000)];
    random.nextBytes(fields);
    if (slots.length < 100 || random.nextInt(5) == 0) {
      table.add(Key.of(random.nextDouble(), 0, "r" + versions), ++versions, fields);
      return;
    }
    int slot = slots[random.nextInt(slots.length)];
    switch (random.nextInt(4)) {
      case 0 -> table.remove(slot);
      case 1 -> table.setPosition(slot, random.nextDouble(), 0);
      case 2 -> table.setContent(slot, ++versions, fields);
      default -> table.setTimes(slot, random.nextInt(100), random.nextInt(100));
    }
  }

  @Test
  void itGivesTheRecordsAsTheyWereHoweverTheTableChangesMeanwhile() {
    for (int round = 0; round < 50; round++) {
      IntStream.range(0, 100).forEach(step -> change());
      List<String> then = table.slots().mapToObj(slot -> describe(table, slot)).toList();
      TableSnapshot snapshot = TableSnapshot.of(table);
      List<String> read = new ArrayList<>();
      do {
        IntStream.range(0, 20).forEach(step -> change());
      } while (snapshot.read(
          (from, slot) -> read.add(describe(from, slot)) && random.nextInt(5) > 0));
      snapshot.close();

      assertThat(read).containsExactlyInAnyOrderElementsOf(then);
    }
  }

  @Test
  void recordsThatChangedBeforeTheyWereChosenAreNamedAndNotGiven() {
    IntStream.range(0, 3).forEach(step -> change());
    TableSnapshot snapshot = new TableSnapshot(table, true, Long.MAX_VALUE);
    TableSnapshot other = TableSnapshot.of(table);
    table.remove(0);
    table.remove(1);

    assertThat(snapshot.select(BitSet.valueOf(new long[] {0b110})).stream()).containsExactly(1);
    assertThat(versions(snapshot)).containsExactly(3L);
    assertThat(versions(other)).containsExactly(1L, 2L, 3L);
  }

  @Test
  void itGivesUpOnceItsUnreadCopiesPassTheLimit() {
    IntStream.range(0, 100).forEach(step -> change());
    TableSnapshot snapshot = new TableSnapshot(table, false, 1_000);
    BitSet all = new BitSet();
    all.set(0, 100);
    snapshot.select(all);
    IntStream.range(0, 50)
        .forEach(
            slot -> {
              table.remove(slot);
              snapshot.read((from, copy) -> false);
            });
    assertThat(snapshot.isOverrun()).as("while its reader keeps up").isFalse();

    IntStream.range(50, 100).forEach(table::remove);

    assertThat(snapshot.isOverrun()).isTrue();
    assertThat(versions(snapshot)).isEmpty();
  }

  private static List<Long> versions(TableSnapshot snapshot) {
    List<Long> read = new ArrayList<>();
    snapshot.read((from, slot) -> read.add(from.version(slot)));
    return read;
  }
}

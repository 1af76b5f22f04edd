package io.quadshard.core.table;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class HashChainsTest {
  private static Set<Integer> slots(HashChains chains, long hash) {
    Set<Integer> found = new HashSet<>();
    chains.forEach(
        List.of(hash, hash),
        slot -> {
          assertThat(found.add(slot)).isTrue();
          return true;
        });
    assertThat(chains.count(List.of(hash))).isEqualTo(found.size());
    return found;
  }

  @Test
  void itAgreesWithAMapAndASnapshotStaysAsItWas() {
    Random random = new Random(1);
    RecordTable table = new RecordTable();
    HashChains chains = new HashChains(table);
    Map<Integer, Long> model = new HashMap<>();
    for (int round = 0; round < 60; round++) {
      RecordTable open = table.snapshot();
      HashChains snapshot = chains.snapshot();
      Set<Integer> before = slots(chains, 2);
      for (int i = 0; i < 500; i++) {
        int slot = random.nextInt(5_000);
        chains.remove(slot);
        model.remove(slot);
        if (random.nextInt(4) > 0) {
          // A few common hashes, and ever new rare ones.
          model.put(slot, 1L + random.nextInt(random.nextBoolean() ? 3 : 1_000_000));
          chains.add(slot, model.get(slot));
        }
      }
      assertThat(slots(snapshot, 2)).isEqualTo(before);
      open.closeSnapshot();
      model.values().stream()
          .limit(20)
          .forEach(
              hash ->
                  assertThat(slots(chains, hash))
                      .isEqualTo(
                          model.keySet().stream()
                              .filter(slot -> model.get(slot).equals(hash))
                              .collect(Collectors.toSet())));
    }
  }
}

package io.quadshard.faults.simulation;

import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** It takes the options of {@link SimulationTest}. */
class TransfersIT extends SeededRuns {
  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void theGuaranteesHoldThroughCrashesAtEveryPhaseOfEveryKindOfTransfer() {
    Set<String> seen = ConcurrentHashMap.newKeySet();
    seeds(12)
        .forEach(
            seed ->
                seen.addAll(
                    soundRun(seed, new Simulation(seed, 3, DataFormat.VERSION, folderFor(seed)))));
    assertCovered(seen, List.of("move", "split", "merge"), "side by side", "abort", "deferral");
  }
}

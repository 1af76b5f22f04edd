package io.quadshard.faults.simulation;

import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** It takes the options of {@link SimulationTest}. */
class RegroupingIT extends SeededRuns {
  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void theyHoldWhileTheFormatIsUpgradedAndGroupsComeAndGo() {
    Set<String> seen = ConcurrentHashMap.newKeySet();
    seeds(12)
        .forEach(
            seed ->
                seen.addAll(
                    soundRun(
                        seed,
                        new Simulation(
                                seed, seed % 2 == 0 ? 1 : 2, DataFormat.FIRST, folderFor(seed))
                            .regrouping())));
    assertCovered(seen, List.of("reslicing"), "slice split", "group removed", "hooks moved");
  }
}

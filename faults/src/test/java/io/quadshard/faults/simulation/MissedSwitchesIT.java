package io.quadshard.faults.simulation;

import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** It takes the options of {@link SimulationTest}. */
class MissedSwitchesIT extends SeededRuns {

  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void aStaleRouterMissesNoWriteWhileASourceHasYetToSwitch() {
    List<String> seen =
        seeds(4)
            .mapToObj(
                seed ->
                    soundRun(
                        seed,
                        new Simulation(seed, 3, DataFormat.VERSION, folderFor(seed))
                            .missingSwitches()))
            .flatMap(List::stream)
            .toList();
    assertCovered(Set.copyOf(seen), List.of(), "stranded keys");
  }
}

package io.quadshard.cli.serve;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class HeapTrimmerTest {
  private final HeapTrimmer trimmer = new HeapTrimmer();

  private boolean startsCycle(int collections, long oldMib, long committedMib) {
    return trimmer.next(new HeapTrimmer.Reading(collections, 0, oldMib << 20, committedMib << 20))
        == HeapTrimmer.Action.CONCURRENT_CYCLE;
  }

  /** The full collections in ten readings, with so much allocated between each two. */
  private long fullCollections(int collections, long allocatedMib, long oldMib) {
    return LongStream.range(0, 10)
        .mapToObj(
            i ->
                new HeapTrimmer.Reading(
                    collections, (i * allocatedMib) << 20, oldMib << 20, oldMib << 20))
        .map(trimmer::next)
        .filter(HeapTrimmer.Action.FULL_COLLECTION::equals)
        .count();
  }

  @Test
  void aCycleStartsWhenAQuarterOfTheOldGenerationMayBeGarbage() {
    assertThat(startsCycle(20, 500, 550)).isTrue();
    assertThat(startsCycle(30, 400, 550)).isFalse();
    assertThat(startsCycle(100, 490, 550)).isFalse();
    assertThat(startsCycle(110, 510, 550)).isTrue();
  }

  @Test
  void anOversizedHeapIsTrimmedOnceTheLastCyclesGarbageIsFreed() {
    assertThat(startsCycle(20, 500, 550)).isTrue();
    assertThat(startsCycle(25, 200, 550)).isFalse();
    assertThat(startsCycle(40, 200, 550)).isTrue();
  }

  @Test
  void aSteadyHeapIsSeldomMarked() {
    assertThat(startsCycle(20, 500, 550)).isTrue();
    assertThat(startsCycle(1_000, 500, 550)).isFalse();
    assertThat(startsCycle(1_020, 500, 550)).isTrue();
  }

  @Test
  void anIdleServerIsCollectedOnceEachTimeThatItsHeapHasGrown() {
    assertThat(fullCollections(100, 0, 240)).isEqualTo(1);
    assertThat(fullCollections(100, 0, 120)).isZero();
    assertThat(fullCollections(200, 0, 130)).isZero();
    assertThat(fullCollections(300, 0, 200)).isEqualTo(1);
  }

  @Test
  void neitherAServerInLightUseNorALargeHeapIsPaused() {
    assertThat(fullCollections(100, 2, 240)).isZero();
    assertThat(fullCollections(200, 0, 2_000)).isZero();
  }
}

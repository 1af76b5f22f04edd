package io.quadshard.core.map;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SlicePlannerTest {
  private Slices slices = Slices.oneIn(List.of(1));

  private int settle(int groups) {
    List<Integer> ids = IntStream.rangeClosed(1, groups).boxed().toList();
    int steps = 0;
    for (Optional<SlicePlanner.Step> step = SlicePlanner.next(slices, ids);
        step.isPresent();
        step = SlicePlanner.next(slices, ids)) {
      steps++;
      Slice old = step.get().slice();
      List<Slice> next = step.get().successors();
      assertThat(next)
          .allMatch(
              slice ->
                  old.covers(slice) && slice.id() > slices.lastId() && slice.from() < slice.to());
      assertThat(next.stream().mapToLong(slice -> slice.to() - slice.from()).sum())
          .isEqualTo(old.to() - old.from());
      slices = slices.replacing(old.id(), next);
      assertThat(steps).isLessThan(1_000);
    }
    assertThat(
            slices.all().stream()
                .collect(
                    Collectors.toMap(
                        Slice::group, slice -> slices.share(slice) * groups, Double::sum)))
        .containsOnlyKeys(ids)
        .allSatisfy((group, share) -> assertThat(share).isBetween(0.49, 1.35));
    return steps;
  }

  @Test
  void oneSliceIsCutForSixGroupsInOneTransfer() {
    assertThat(settle(6)).isEqualTo(1);
    assertThat(slices.all()).hasSize(6);
  }

  @Test
  void aClusterThatGrowsANodeAtATimeHasFewSlices() {
    int transfers = IntStream.rangeClosed(2, 100).map(this::settle).sum();
    assertThat(slices.all()).hasSizeLessThan(130);
    assertThat(transfers).isLessThan(200);
  }

  @Test
  void slicesDoNotMultiplyAsGroupsComeAndGo() {
    new Random(1).ints(500, 1, 11).forEach(this::settle);
    assertThat(slices.all()).hasSizeLessThan(40);
  }
}

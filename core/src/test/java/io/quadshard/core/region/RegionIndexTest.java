package io.quadshard.core.region;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.suite.Generator;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RegionIndexTest {
  @ParameterizedTest
  @EnumSource
  void itFindsEveryLiveRegionThatHoldsAPoint(Space space) {
    for (int seed = 0; seed < 30; seed++) {
      Generator generator = new Generator(new Random(seed), space);
      List<Region> regions = new ArrayList<>();
      Set<Integer> live = new HashSet<>();
      RegionIndex<Integer> index = new RegionIndex<>(regions::get, live::contains);
      List<Key> keys = new ArrayList<>();
      for (int step = 0; step < 60; step++) {
        Stream.generate(() -> generator.key("")).limit(4).forEach(keys::add);
        regions.add(generator.shape().region(space));
        live.add(step);
        index.addAll(List.of(step));
        if (step % 5 > 1 && live.remove(step / 2 + step % 7)) {
          index.lost(1);
        }
      }
      for (Key key : keys) {
        Set<Integer> near = new HashSet<>();
        index.near(new Cell(key.x(), key.y(), key.x(), key.y()), near::add);
        assertThat(live).containsAll(near);
        assertThat(
                live.stream()
                    .filter(i -> regions.get(i).contains(key.x(), key.y()) && !near.contains(i)))
            .as("seed %d at %s", seed, key)
            .isEmpty();
      }
    }
  }

  @Test
  void aPointMeetsFewOfManySmallRegions() {
    RegionIndex<Integer> index =
        new RegionIndex<>(
            i -> Region.circle(Space.GEO, i % 100 - 50, Math.floorDiv(i, 100) - 50, 1_000),
            i -> true);
    IntStream.range(0, 10_000).forEach(i -> index.addAll(List.of(i)));
    List<Integer> near = new ArrayList<>();
    index.near(new Cell(-49, -48, -49, -48), near::add);
    assertThat(near).containsExactly(201);
  }
}

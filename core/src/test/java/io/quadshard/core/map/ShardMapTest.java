package io.quadshard.core.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.suite.Generator;
import io.quadshard.core.suite.Shape;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ShardMapTest {
  private static ShardMap randomMap(Generator generator, int depth, AtomicLong ids) {
    if (depth == 0) {
      return new Leaf(ids.incrementAndGet(), 1);
    }
    return new ShardMap.Split(
        generator.key("p" + ids.get() + "-" + depth),
        Quadrant.ALL.stream().map(q -> randomMap(generator, depth - 1, ids)).toList());
  }

  @Test
  void theTieRuleFallsBackOnTheOtherAxisAndThenTheId() {
    Key pivot = Key.of(0, 0, "m");
    assertThat(
            Stream.of(pivot, Key.of(0, 1, "a"), Key.of(1, 0, "a"), Key.of(-0.0, 0, "\u00e9"))
                .map(pivot::quadrantOf))
        .containsOnly(Quadrant.NE);
    assertThat(
            Stream.of(Key.of(0, -1, "z"), Key.of(-1, 0, "z"), Key.of(0, 0, "a"))
                .map(pivot::quadrantOf))
        .containsOnly(Quadrant.SW);
  }

  @Test
  void aRegionTouchesTheOwnerOfEachOfItsPointsAndOnlyStripsChangeOwner() {
    Generator generator = new Generator(new Random(1), Space.GEO);
    for (int trial = 0; trial < 200; trial++) {
      ShardMap map = randomMap(generator, 3, new AtomicLong());
      Shape shape = generator.shape();
      List<Leaf> touched =
          map.touching(shape.region(Space.GEO), Space.GEO.bounds()).stream()
              .map(ShardMap.Placed::shard)
              .toList();
      Strips strips = new Strips(map.splits().get(trial % 21).pivot(), generator.key("new"));
      for (int i = 0; i < 100; i++) {
        Key key = generator.key("k");
        if (shape.holds(Space.GEO, key.x(), key.y())) {
          assertThat(touched).contains(map.owner(key));
        }
        if (!strips.contains(key)) {
          assertThat(map.moving(strips).owner(key)).isEqualTo(map.owner(key));
        }
      }
    }
  }

  @Test
  void theEvenPivotIsTheBestOfTheSample() {
    Generator generator = new Generator(new Random(2), Space.GEO);
    for (int size = 1; size < 200; size += 7) {
      List<Key> sample = IntStream.range(0, size).mapToObj(i -> generator.key("k" + i)).toList();
      assertThat(EvenPivot.fullestShare(EvenPivot.choose(sample, Set.of()).orElseThrow(), sample))
          .isEqualTo(
              sample.stream()
                  .mapToDouble(key -> EvenPivot.fullestShare(key, sample))
                  .min()
                  .orElseThrow());
    }
  }
}

package io.quadshard.core.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MapTransitionTest {
  private final Random random = new Random(1);
  private long lastShard;

  private ShardMap subtree(int depth) {
    return depth == 0 || random.nextInt(4) == 0
        ? new ShardMap.Leaf(++lastShard, 1)
        : new ShardMap.Split(anyKey(), Stream.generate(() -> subtree(depth - 1)).limit(4).toList());
  }

  private Key anyKey() {
    return Key.of(random.nextInt(21) - 10, random.nextInt(21) - 10, "k" + random.nextInt());
  }

  /** A change that can be applied to any map that has what it claims. */
  private Function<ShardMap, MapTransition> change(ShardMap map) {
    List<ShardMap> nodes = map.preorder().toList();
    ShardMap node = nodes.get(random.nextInt(nodes.size()));
    if (node instanceof ShardMap.Split split && random.nextBoolean()) {
      Strips strips = new Strips(split.pivot(), anyKey());
      return any -> MapTransition.moving(any, strips);
    }
    ShardMap replacement = subtree(1);
    IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
    replacements.put(node, replacement);
    List<Integer> path =
        MapTransition.replacing(map, map.replacing(replacements)).differences().get(0);
    return any -> MapTransition.replacing(any, any.with(path, replacement));
  }

  @Test
  void changesWhoseClaimsDoNotOverlapCommuteAndMoveOnlyTheirOwnKeys() {
    int pairs = 0;
    for (int round = 0; round < 300; round++) {
      ShardMap map = subtree(3);
      Function<ShardMap, MapTransition> first = change(map);
      Function<ShardMap, MapTransition> second = change(map);
      MapTransition one = first.apply(map);
      List<ShardMap.Leaf> sources = one.sources(Space.PLANE.bounds());
      List<ShardMap.Leaf> changed = one.changed(Space.PLANE.bounds());
      assertThat(
              Stream.generate(this::anyKey)
                  .limit(200)
                  .filter(key -> !map.owner(key).equals(one.after().owner(key))))
          .allMatch(
              key -> sources.contains(map.owner(key)) && changed.contains(one.after().owner(key)));
      assertThat(one.claim()).containsAll(sources);
      if (Collections.disjoint(one.claim(), second.apply(map).claim())) {
        pairs++;
        assertThat(second.apply(one.after()).after())
            .isEqualTo(first.apply(second.apply(map).after()).after());
      }
    }
    assertThat(pairs).isGreaterThan(100);
  }
}

package io.quadshard.server.state.group;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.model.Layout;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.idtable.Outbox;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.v1.Collection;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LocalShardApplierTest {
  /** Whether a guess is wrong differs between replicas, so it must never fail a write. */
  @Test
  void preloadingPassesOverAShardThatHasLeftTheGroup() {
    ShardMap map =
        new ShardMap.Split(
            Key.of(0, 0, ""),
            IntStream.rangeClosed(1, 4)
                .<ShardMap>mapToObj(id -> new ShardMap.Leaf(id, 1))
                .toList());
    Layout layout = new Layout(1, Collection.getDefaultInstance(), 1, map, 4, 0);
    List<Long> asked = new ArrayList<>();
    LocalShardApplier applier =
        new LocalShardApplier(
            1,
            new Outbox(),
            id -> {
              asked.add(id);
              return id == 1 ? Optional.empty() : Optional.of(new Shard(layout, 0));
            },
            false);

    applier.preload(List.of(Key.of(1, 1, "held"), Key.of(-1, 1, "free")), layout);

    assertThat(asked).containsExactlyInAnyOrder(1L, 2L);
  }
}

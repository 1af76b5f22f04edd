package io.quadshard.server.state.shard;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Collection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ShardTest {
  private static final Key PIVOT = Key.of(0, 0, "");

  private final List<Key> keys = new ArrayList<>();
  private final Shard shard = northEastOfThePivot();

  private Shard northEastOfThePivot() {
    ShardMap map = new ShardMap.Leaf(1, 1);
    Shard filled = new Shard(new Layout(1, Collection.getDefaultInstance(), 1, map, 4, 0), 1);
    Random random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      Key key = Key.of(random.nextDouble(1, 80), random.nextDouble(1, 80), "r" + i);
      keys.add(key);
      filled.insert(
          StoredRecord.newBuilder()
              .setId(ByteString.copyFromUtf8("r" + i))
              .setX(key.x())
              .setY(key.y())
              .build());
    }
    return filled;
  }

  @Test
  void aShardGivesUpExactlyItsStrips() {
    Strips strips = new Strips(PIVOT, Key.of(20, 20, ""));
    long leaving = keys.stream().filter(strips::contains).count();
    assertThat(shard.countLeaving(strips, new ShardMap.Leaf(7, 1), 100).getRecordsMap())
        .as("a count that stops")
        .isEqualTo(Map.of(7L, 101L));
    assertThat(shard.countLeaving(strips, new ShardMap.Leaf(7, 1), 20_000).getRecordsMap())
        .isEqualTo(Map.of(7L, leaving));

    shard.detach(strips, Quadrant.NE);

    assertThat(keys)
        .allMatch(key -> strips.contains(key) == (shard.index().find(key) == RecordTable.NONE));
  }

  @Test
  void aSampleHasAboutItsShareOfTheKeys() {
    assertThat(shard.sample(0.1).getKeysList())
        .doesNotHaveDuplicates()
        .hasSizeBetween(1_800, 2_200);
    assertThat(shard.sample(3).getKeysList()).hasSize(20_000);
  }
}

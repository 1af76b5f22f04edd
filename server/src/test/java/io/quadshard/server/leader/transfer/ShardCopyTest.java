package io.quadshard.server.leader.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.table.RecordTable;
import io.quadshard.server.state.idtable.ShardChanges;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.StagedShard;
import io.quadshard.v1.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShardCopyTest {
  private final Random random = new Random(1);
  private final Map<String, StoredRecord> records = new TreeMap<>();
  private final Map<Long, StagedShard> staged = new HashMap<>();
  private final Layout layout =
      new Layout(
          1,
          Collection.getDefaultInstance(),
          1,
          new ShardMap.Split(
              Key.of(0, 0, ""),
              IntStream.rangeClosed(1, 4).<ShardMap>mapToObj(id -> new Leaf(id, id)).toList()),
          4,
          7);
  private final MapTransition move =
      MapTransition.moving(layout.map(), new Strips(Key.of(0, 0, ""), Key.of(4, 4, "pivot")));
  private final Shard northEast = new Shard(layout, 7);
  private long version;

  /** Puts or deletes one of 1,000 ids in the shard. */
  private void change() {
    String id = "r" + random.nextInt(1_000);
    StoredRecord before = records.remove(id);
    StoredRecord after =
        random.nextInt(5) == 0
            ? null
            : StoredRecord.newBuilder()
                .setId(ByteString.copyFromUtf8(id))
                .setX(1 + random.nextInt(8))
                .setY(1 + random.nextInt(8))
                .setVersion(++version)
                .setFields(ByteString.copyFrom(new byte[2_000]))
                .build();
    ShardChanges.forEach(
        ByteString.copyFromUtf8(id),
        before == null ? null : RecordCodec.key(before),
        after,
        layout.map(),
        (shard, change) -> northEast.apply(change, 1, 0));
    if (after != null) {
      records.put(id, after);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theStagesEndUpWithExactlyTheLeavingRecordsHoweverTheShardChangesDuringTheCopy(
      boolean indexesEarly) {
    IntStream.range(0, 3_000).forEach(i -> change());
    ChunkRoutes routes = new ChunkRoutes(1, 1, 1);
    int chunks = 0;
    try (ShardCopy copy = ShardCopy.open(northEast, 1, move)) {
      for (SendRequest.Pass pass :
          List.of(SendRequest.Pass.PASS_BASE, SendRequest.Pass.PASS_LAST)) {
        for (boolean complete = false; !complete; chunks++) {
          IntStream.range(0, 60).forEach(i -> change());
          complete = copy.pack(pass, 200_000, routes);
          for (Chunk chunk : routes.unconfirmed()) {
            staged
                .computeIfAbsent(
                    chunk.getTarget(),
                    shard ->
                        new StagedShard(
                            new Shard(layout, 7), indexesEarly ? Runnable::run : never -> {}))
                .add(chunk);
          }
          routes.confirm();
        }
      }
      assertThat(copy.records())
          .isEqualTo(
              staged.values().stream().mapToLong(stage -> stage.finish().index().size()).sum());
    }

    assertThat(chunks).isGreaterThan(5);
    assertThat(staged).containsOnlyKeys(2L, 3L, 4L);
    staged.forEach(
        (shard, stage) -> {
          RecordTable table = stage.finish().table();
          assertThat(table.slots().mapToObj(slot -> RecordCodec.read(table, slot)))
              .containsExactlyInAnyOrderElementsOf(
                  records.values().stream()
                      .filter(record -> move.after().owner(RecordCodec.key(record)).id() == shard)
                      .toList());
        });
  }
}

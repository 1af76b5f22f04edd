package io.quadshard.server.leader.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Delivered;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The write path's state machines, with a seeded network that loses, repeats and reorders. */
class DeliveryScheduleTest {
  private static final int IDS = 12;

  /** Group 1 has the whole id table, and each of the four groups has a shard. */
  private static final Layout LAYOUT =
      new Layout(
          1,
          Collection.newBuilder().setName("c").build(),
          1,
          new ShardMap.Split(
              Key.of(0, 0, ""),
              IntStream.rangeClosed(1, 4)
                  .<ShardMap>mapToObj(i -> new ShardMap.Leaf(i, i))
                  .toList()),
          4,
          0);

  private final Map<Integer, DataStateMachine> groups = new TreeMap<>();
  private final Map<String, Key> written = new HashMap<>();
  private final List<Delivery> awaited = new ArrayList<>();
  private final List<Delivery> everSent = new ArrayList<>();
  private DeliverySchedule schedule = new DeliverySchedule(1, 1);

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aRecordIsNeverInTwoShardsAndEndsWhereItWasPut(long seed) throws IOException {
    Random random = new Random(seed);
    for (int group = 1; group <= 4; group++) {
      groups.put(group, emptyGroup(group));
      apply(group, DataCommand.newBuilder().setInstall(LAYOUT.store()));
    }
    for (int step = 0; step < 3000; step++) {
      int dice = random.nextInt(100);
      if (dice < 15) {
        write(random, step);
      } else if (dice < 16) {
        restart(1 + random.nextInt(4));
      } else if (dice < 25) {
        Delivered.Builder done =
            Delivered.newBuilder().setCollectionId(1).setRound(schedule.deliveredRound());
        apply(1, DataCommand.newBuilder().setDelivered(done));
      } else if (dice < 35 && !everSent.isEmpty()) {
        deliver(everSent.get(random.nextInt(everSent.size())));
      } else if (!awaited.isEmpty()) {
        answer(awaited.remove(random.nextInt(awaited.size())), random.nextInt(5));
      }
      send();
      assertThat(stored().stream().map(key -> new String(key.id(), UTF_8))).doesNotHaveDuplicates();
      if (schedule.isDelivered(0, Long.MAX_VALUE)) {
        assertThat(stored()).containsExactlyInAnyOrderElementsOf(written.values());
      }
    }
    for (; !awaited.isEmpty(); send()) {
      answer(awaited.remove(0), 2);
    }
    assertThat(schedule.deliveredRound()).isEqualTo(schedule.lastRound());
    assertThat(stored()).containsExactlyInAnyOrderElementsOf(written.values());
    groups.values().forEach(group -> group.collection(1).checkInvariants());
  }

  @Test
  void aRecordCaughtLeavingADeadShardHoldsUpNoOtherInItsNextShard() throws IOException {
    for (int group = 1; group <= 4; group++) {
      groups.put(group, emptyGroup(group));
      apply(group, DataCommand.newBuilder().setInstall(LAYOUT.store()));
    }
    long dead = LAYOUT.map().owner(Key.of(-1, -1, "caught")).id();
    put("caught", -1, 0);
    put("caught", 1, dead);
    put("caught", 2, dead);
    put("free", 3, dead);

    assertThat(stored()).containsExactlyInAnyOrder(Key.of(-1, -1, "caught"), Key.of(3, 3, "free"));
    assertThat(schedule.pendingRounds()).containsExactly(2L, 3L);
    assertThat(schedule.blockedShards()).containsExactly(dead);
    assertThat(schedule.blockedIds()).containsExactly(ByteString.copyFromUtf8("caught"));

    put("free", 4, 0);
    assertThat(stored()).containsExactlyInAnyOrder(Key.of(2, 2, "caught"), Key.of(4, 4, "free"));
  }

  /** Puts an id on the diagonal, and delivers all that can be while one shard is down. */
  private void put(String id, int at, long deadShard) throws IOException {
    WriteRequest.Builder write =
        WriteRequest.newBuilder()
            .setScope(LAYOUT.scope(1))
            .setDigest(ByteString.copyFromUtf8(id + at));
    write.addPutsBuilder().setId(ByteString.copyFromUtf8(id)).setX(at).setY(at);
    apply(1, DataCommand.newBuilder().setWrite(write));
    for (int wave = 0; wave < 4; wave++) {
      send();
      for (Delivery delivery : awaited) {
        answer(delivery, delivery.getShard() == deadShard ? 0 : 2);
      }
      awaited.clear();
    }
  }

  /** One log entry of a few commands, which may put and delete the same id. */
  private void write(Random random, int step) throws IOException {
    for (int command = random.nextInt(4); command >= 0; command--) {
      String id = "r" + random.nextInt(IDS);
      WriteRequest.Builder write =
          WriteRequest.newBuilder()
              .setScope(LAYOUT.scope(1))
              .setDigest(ByteString.copyFromUtf8(step + "/" + command));
      if (random.nextInt(4) == 0) {
        written.remove(id);
        write.addDeletes(ByteString.copyFromUtf8(id));
      } else {
        Key key = Key.of(random.nextInt(5) - 2, random.nextInt(5) - 2, id);
        written.put(id, key);
        write.addPutsBuilder().setId(ByteString.copyFromUtf8(id)).setX(key.x()).setY(key.y());
      }
      groups.get(1).apply(DataCommand.newBuilder().setWrite(write).build().toByteString(), 0);
    }
    groups.get(1).endEntry();
  }

  /** Fate 0 loses the request, and fate 1 the reply. */
  private void answer(Delivery delivery, int fate) throws IOException {
    if (fate > 0) {
      deliver(delivery);
    }
    if (fate > 1) {
      schedule.confirm(delivery);
    } else {
      schedule.fail(delivery);
      schedule.retry(delivery);
    }
  }

  private void send() {
    groups
        .get(1)
        .collection(1)
        .slice(1)
        .ids()
        .outbox()
        .after(schedule.lastRound())
        .forEach(schedule::add);
    schedule.allowReordering();
    List<Delivery> next = schedule.next(true);
    awaited.addAll(next);
    everSent.addAll(next);
  }

  private void restart(int group) throws IOException {
    Path file = folder.resolve("snapshot");
    SnapshotWriter.write(file, groups.get(group)::save);
    groups.put(group, emptyGroup(group));
    SnapshotReader.read(file, groups.get(group)::load);
    if (group == 1) {
      schedule = new DeliverySchedule(1, 1);
      awaited.clear();
    }
  }

  private void deliver(Delivery delivery) throws IOException {
    apply(delivery.getScope().getGroup(), DataCommand.newBuilder().setDelivery(delivery));
  }

  private void apply(int group, DataCommand.Builder command) throws IOException {
    groups.get(group).apply(command.build().toByteString(), 0);
    groups.get(group).endEntry();
  }

  private List<Key> stored() {
    return groups.entrySet().stream()
        .map(group -> group.getValue().collection(1).shard(group.getKey()).table())
        .flatMap(table -> table.slots().mapToObj(table::key))
        .toList();
  }

  private static DataStateMachine emptyGroup(int group) {
    return new DataStateMachine(new DataStateMachine.Identity(group, 4, group));
  }
}

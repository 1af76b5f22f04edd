package io.quadshard.server.leader.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.map.Slice;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SliceCopyTest {
  private static final int CHUNK_BYTES = 50_000;
  private static final int RECORD_BYTES = 2_000;
  private static final long SEED = 7;

  private final Random random = new Random(1);
  private final DataStateMachine group =
      new DataStateMachine(new DataStateMachine.Identity(1, 1, 0));
  private final List<Slice> halves =
      List.of(new Slice(2, 1, 0, Slice.END / 2, 1), new Slice(3, 1, Slice.END / 2, Slice.END, 2));
  private final Map<Long, IdTable> successors =
      Map.of(2L, new IdTable(SEED), 3L, new IdTable(SEED));
  private final ChunkRoutes routes = new ChunkRoutes(1, 1, 1);
  private SliceState slice;
  private int writes;

  @BeforeEach
  void fill() throws IOException {
    ShardMap map =
        new ShardMap.Split(
            Key.of(0, 0, ""),
            IntStream.rangeClosed(1, 4).<ShardMap>mapToObj(id -> new Leaf(id, 1)).toList());
    group.beginEntry(DataFormat.VERSION);
    apply(
        DataCommand.newBuilder()
            .setInstall(new Layout(1, Collection.getDefaultInstance(), 1, map, 4, SEED).store()));
    apply(
        DataCommand.newBuilder()
            .setKeepJournal(KeepJournal.newBuilder().setCollectionId(1).setMaxBytes(100 << 20)));
    slice = group.collection(1).slice(1);
    change(2_000);
  }

  @Test
  void eachSuccessorEndsUpWithItsRecordsAndEveryReceiptHoweverTheSliceChanges() throws IOException {
    try (SliceCopy copy = SliceCopy.open(slice, halves, SEED, Long.MAX_VALUE)) {
      while (!send(copy, SendRequest.Pass.PASS_BASE)) {
        change(2);
      }
      change(100);
      while (!send(copy, SendRequest.Pass.PASS_LAST)) {
        // Writes are held.
      }
    }

    for (Slice half : halves) {
      IdTable ids = successors.get((long) half.id());
      for (int i = 0; i < 500; i++) {
        ByteString id = ByteString.copyFromUtf8("r" + i);
        assertThat(ids.stored(id))
            .isEqualTo(slice.ids().stored(id).filter(record -> half.holds(id.toByteArray(), SEED)));
      }
      assertThat(IntStream.range(0, writes))
          .allMatch(i -> ids.dedupCache().find(digest(i)).isPresent());
      assertThat(ids.lastVersion()).isEqualTo(slice.ids().lastVersion());
      assertThat(ids.journal().start()).isEqualTo(slice.ids().journal().start());
      assertThat(ids.journal().end()).isEqualTo(slice.ids().journal().end());
    }
  }

  @Test
  void theBasePassTakesTheReceiptsAndTheJournalsQuota() {
    long quota = slice.ids().journal().bytes() / 4;
    try (SliceCopy copy = SliceCopy.open(slice, halves, SEED, quota)) {
      while (!send(copy, SendRequest.Pass.PASS_BASE)) {
        // Nothing changes.
      }

      assertThat(copy.pack(SendRequest.Pass.PASS_LAST, CHUNK_BYTES, routes)).isTrue();
    }
    assertThat(routes.unconfirmed())
        .hasSize(2)
        .map(Chunk::getSlice)
        .allMatch(parts -> parts.getReceiptsCount() + parts.getJournalCount() == 0);
    assertThat(successors.get(2L).journal().bytes()).isBetween(quota / 2, quota + 3 * RECORD_BYTES);
  }

  /** Sends one chunk to each successor, and returns whether the pass is over. */
  private boolean send(SliceCopy copy, SendRequest.Pass pass) {
    boolean complete = copy.pack(pass, CHUNK_BYTES, routes);
    for (Chunk chunk : routes.unconfirmed()) {
      assertThat(chunk.getSerializedSize()).isLessThan(2 * CHUNK_BYTES);
      successors.get(chunk.getTarget()).adopt(chunk);
    }
    routes.confirm();
    return complete;
  }

  /** Puts or deletes some of 500 ids. */
  private void change(int times) throws IOException {
    for (int i = 0; i < times; i++) {
      ByteString id = ByteString.copyFromUtf8("r" + random.nextInt(500));
      WriteRequest.Builder write =
          WriteRequest.newBuilder()
              .setScope(Scope.newBuilder().setCollectionId(1).setSlice(1))
              .setDigest(digest(writes++));
      if (random.nextInt(5) == 0) {
        write.addDeletes(id);
      } else {
        write
            .addPutsBuilder()
            .setId(id)
            .setX(random.nextInt(9) - 4)
            .setFields(ByteString.copyFrom(new byte[RECORD_BYTES]));
      }
      apply(DataCommand.newBuilder().setWrite(write));
    }
  }

  private static ByteString digest(int write) {
    return ByteString.copyFromUtf8("d" + write);
  }

  private void apply(DataCommand.Builder command) throws IOException {
    group.apply(command.build().toByteString(), 0);
    group.endEntry();
  }
}

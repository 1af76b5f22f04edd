package io.quadshard.server.state.group;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.Sweep;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.idtable.Journal;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DataStateMachineTest {
  private final DataStateMachine group =
      new DataStateMachine(new DataStateMachine.Identity(1, 1, 0));
  private int writes;

  private void apply(DataCommand.Builder command, long now) throws IOException {
    group.apply(command.build().toByteString(), now);
    group.endEntry();
  }

  private IdTable install(long id) throws IOException {
    ShardMap map =
        new ShardMap.Split(
            Key.of(0, 0, ""),
            IntStream.rangeClosed(1, 4)
                .<ShardMap>mapToObj(shard -> new ShardMap.Leaf(shard, 1))
                .toList());
    apply(
        DataCommand.newBuilder()
            .setInstall(new Layout(id, Collection.getDefaultInstance(), 1, map, 4, 0).store()),
        0);
    apply(
        DataCommand.newBuilder()
            .setKeepJournal(KeepJournal.newBuilder().setCollectionId(id).setMaxBytes(10_000)),
        0);
    return group.collection(id).slice(1).ids();
  }

  private void put(long collectionId, ByteString id, long now) throws IOException {
    apply(
        DataCommand.newBuilder()
            .setWrite(
                WriteRequest.newBuilder()
                    .setScope(Scope.newBuilder().setCollectionId(collectionId))
                    .setDigest(ByteString.copyFromUtf8("d" + writes++))
                    .setTtlMillis(100)
                    .addPuts(StoredRecord.newBuilder().setId(id))),
        now);
  }

  @Test
  void aSweepSparesARecordThatWasRenewedAfterItWasChosen() throws IOException {
    IdTable ids = install(1);
    ByteString renewed = ByteString.copyFromUtf8("renewed");
    ByteString silent = ByteString.copyFromUtf8("silent");
    put(1, renewed, 0);
    put(1, silent, 0);
    assertThat(ids.expired(99, 10, key -> true)).isEmpty();
    assertThat(ids.get(silent, 100)).isEmpty();
    List<ByteString> chosen = ids.expired(100, 10, key -> true);
    assertThat(chosen).hasSize(2);

    put(1, renewed, 99);
    apply(
        DataCommand.newBuilder().setSweep(Sweep.newBuilder().setCollectionId(1).addAllIds(chosen)),
        101);

    assertThat(ids.stored(renewed).orElseThrow().getExpiry()).isEqualTo(199);
    assertThat(ids.stored(silent)).isEmpty();
  }

  @Test
  void aHoldWhoseAbortWasMissedEndsWithALaterTransfer() throws IOException {
    group.beginEntry(DataFormat.VERSION);
    install(1);
    Scope scope = Scope.newBuilder().setCollectionId(1).setEpoch(1).build();
    apply(
        DataCommand.newBuilder().setHold(HoldRequest.newBuilder().setScope(scope).setTransfer(1)),
        0);
    EndRequest.Builder second = EndRequest.newBuilder().setScope(scope).setTransfer(2);

    apply(DataCommand.newBuilder().setEndTransfer(second.setEndedBelow(1)), 0);
    assertThat(group.collection(1).transfers().hold()).isPresent();
    apply(DataCommand.newBuilder().setEndTransfer(second.setEndedBelow(2)), 0);
    assertThat(group.collection(1).transfers().hold()).isEmpty();
  }

  @Test
  void aBusyJournalForgetsBeforeAQuietOne() throws IOException {
    Journal quiet = install(1).journal();
    Journal busy = install(2).journal();
    put(1, ByteString.copyFromUtf8("a"), 0);
    for (int i = 0; i < 500; i++) {
      put(2, ByteString.copyFromUtf8("a"), 0);
    }
    assertThat(quiet.start()).isZero();
    assertThat(quiet.bytes() + busy.bytes()).isBetween(9_000L, 10_000L);
  }

  @Test
  void onlyCollectionsThatChangedAreReportedAndMeasuredAgain() throws IOException {
    ChangedCollections.Cursor cursor = new ChangedCollections.Cursor();
    install(1);
    install(2);
    assertThat(group.changes().read(cursor)).containsExactly(1L, 2L);
    assertThat(group.changes().read(cursor)).isEmpty();
    long empty = group.approximateBytes();

    put(2, ByteString.copyFromUtf8("a"), 0);
    put(2, ByteString.copyFromUtf8("b"), 0);
    assertThat(group.changes().read(cursor)).containsExactly(2L);
    assertThat(group.approximateBytes())
        .isGreaterThan(empty)
        .isEqualTo(
            group.collections().stream().mapToLong(CollectionSnapshot::approximateBytes).sum());

    apply(DataCommand.newBuilder().setDrop(Scope.newBuilder().setCollectionId(2)), 0);
    assertThat(group.changes().read(cursor)).containsExactly(2L);
    assertThat(group.approximateBytes())
        .isEqualTo(CollectionSnapshot.approximateBytes(group.collection(1)));
    cursor.reset();
    assertThat(group.changes().read(cursor)).containsExactly(1L, 2L);
  }
}

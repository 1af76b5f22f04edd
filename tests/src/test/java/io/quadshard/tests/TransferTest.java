package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.Records;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.v1.Collection;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Split;
import io.quadshard.v1.Transfer;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Samet's deletion across shards, and rebalancing. */
class TransferTest extends ClusterTest {
  private static final Pivot ROOT = Model.ROOT;

  private final Random random = new Random(1);

  private Model loaded(int records) {
    return Model.around(cluster, records, random);
  }

  @Test
  void deletingThePivotMovesOnlyTheStrips() {
    Model model = loaded(20_000);
    DeleteResponse response = model.collection.deleteAndAwaitTransfers(List.of("root"));
    model.points.remove("root");

    assertThat(response.getTransfersList()).hasSize(1);
    Transfer transfer = response.getTransfers(0);
    Pivot next = transfer.getNewPivot();
    assertThat(transfer.getOldPivot()).isEqualTo(ROOT);
    assertThat(model.points).containsEntry(next.getId(), next.getPoint());
    long changedQuadrant =
        model.points.entrySet().stream()
            .map(entry -> key(entry.getKey(), entry.getValue()))
            .filter(
                key ->
                    key("root", ROOT.getPoint()).quadrantOf(key)
                        != key(next.getId(), next.getPoint()).quadrantOf(key))
            .count();
    assertThat(transfer.getRecordsMoved()).isEqualTo(changedQuadrant).isBetween(1L, 1000L);
    assertThat(transfer.getRecordsBelow()).isEqualTo(20_000);
    assertThat(model.collection.shardMap().getRecentTransfersList()).containsExactly(transfer);
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void movingThePivotsRecordStartsNoTransferButDeletingItThenDoes() {
    Model model = loaded(500);
    model.put(List.of(Records.of("root", 170, 85)));
    model.awaitSettled();
    assertThat(model.root()).isEqualTo(ROOT);

    assertThat(model.collection.deleteAndAwaitTransfers(List.of("root")).getTransfersList())
        .hasSize(1);
    model.points.remove("root");
    model.check();
  }

  @Test
  void aPivotWithNothingBelowItStaysAsACut() {
    Model model = loaded(0);
    assertThat(model.collection.deleteAndAwaitTransfers(List.of("root")).getTransfersList())
        .isEmpty();
    model.points.clear();
    model.put(Model.scatter("r", 10, random));
    model.check();
    assertThat(model.root()).isEqualTo(ROOT);
  }

  @Test
  void aDeletedPivotDoesNotReplaceItselfWhileItsShardLags() {
    Model model = loaded(500);
    CallInterceptor.Gate delivery =
        cluster.interceptor.hold(call -> call.method().equals("DeliverAll"));
    Queue<CallInterceptor.Call> offers = cluster.interceptor.record("Offer");
    CompletableFuture<Long> deleted = model.collection.deleteAsync(List.of("root"));
    await().until(() -> offers.size() > 4);
    delivery.open();

    assertThat(deleted.join()).isEqualTo(1);
    model.awaitSettled();
    assertThat(model.root()).isNotEqualTo(ROOT);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.001})
  void rebalanceSpreadsRecordsOnOneSpotOrInOneTown(double spread) {
    Model model = new Model(cluster.create());
    model.put(
        IntStream.range(0, 30_000)
            .mapToObj(
                i ->
                    Records.of(
                        "r" + i,
                        10 + spread * random.nextGaussian(),
                        50 + spread * random.nextGaussian()))
            .toList());
    assertThat(model.collection.rebalance()).hasSize(1);

    Split split = model.collection.shardMap().getRoot().getSplit();
    // Keys on one spot differ only by id, so they are north-east or south-west of each other.
    long most = spread == 0 ? 16_000 : 9_000;
    assertThat(List.of(split.getNe(), split.getNw(), split.getSw(), split.getSe()))
        .allMatch(quadrant -> quadrant.getShard().getRecordCount() < most);
    assertThat(model.collection.rebalance()).isEmpty();
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void writesDuringTheCopyFollowTheirRecords() {
    Model model = loaded(5_000);
    CallInterceptor.Gate copy = cluster.interceptor.hold(call -> call.method().equals("Stage"));
    model.delete("root");
    Chunk chunk = (Chunk) copy.awaitCall().request();

    // These are packed already, as they were.
    List<StoredRecord> leaving = chunk.getRecordsList();
    StoredRecord first = leaving.get(0);
    model.put(List.of(Records.of("newcomer", first.getX(), first.getY())));
    model.delete(first.getId().toStringUtf8());
    model.put(
        leaving.stream()
            .skip(1)
            .map(old -> Records.of(old.getId().toStringUtf8(), -old.getX(), old.getY()))
            .toList());
    model.check();

    copy.open();
    model.awaitSettled();
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void aHoldStopsOnlyTheWritesWhoseKeysChangeHands() {
    Model model = loaded(500);
    CallInterceptor.Gate switching =
        cluster.interceptor.hold(call -> call.method().equals("SwitchMap"));
    model.delete("root");
    StoredKey next =
        ((SwitchRequest) switching.awaitCall().request()).getChange().getMove().getTo();

    Record inStrip = Records.of("in strip", next.getX() / 2, 50);
    CompletableFuture<List<Long>> held = model.collection.putAsync(List.of(inStrip));
    model.put(List.of(Records.of("elsewhere", 150, 80)));
    model.check();
    assertThat(held).isNotDone();

    switching.open();
    held.join();
    model.points.put(inStrip.getId(), inStrip.getPoint());
    model.awaitSettled();
    model.check();
  }

  @Test
  void aQueryThatMeetsASwitchedShardDoesNotWaitForTheCatalog() {
    Model model = loaded(500);
    model.check();
    CallInterceptor.Gate lookups = cluster.interceptor.hold(call -> call.method().equals("Lookup"));
    CallInterceptor.Gate ending =
        cluster.interceptor.hold(call -> call.method().equals("EndTransfer"));
    model.delete("root");
    ending.awaitCall();

    model.check();

    lookups.open();
    ending.open();
    model.awaitSettled();
    assertThat(model.root()).isNotEqualTo(ROOT);
  }

  @Test
  void aHoldEndsWithoutTheMetadata() {
    Model model = loaded(500);
    CallInterceptor.Gate switching =
        cluster.interceptor.hold(call -> call.method().equals("SwitchMap"));
    model.delete("root");
    StoredKey next =
        ((SwitchRequest) switching.awaitCall().request()).getChange().getMove().getTo();
    // The coordinator stays at the gate, and the metadata answers nobody.
    cluster.interceptor.hold(call -> List.of("Lookup", "Nudge").contains(call.method()));

    model.put(List.of(Records.of("in strip", next.getX() / 2, 50)));

    cluster.heal();
    model.awaitSettled();
    model.check();
  }

  @Test
  void aPivotIsReplacedWhileAnotherPartOfTheMapIsStillBeingCopied() {
    Model model =
        new Model(
            cluster.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(400)));
    model.put(Model.scatter("r", 2_400, random));
    model.collection.rebalance();
    Split root = model.collection.shardMap().getRoot().getSplit();
    Pivot first = root.getNe().getSplit().getPivot();
    CallInterceptor.Gate copy =
        cluster.interceptor.hold(
            call ->
                call.request() instanceof SendRequest send
                    && send.getChange().getMove().getFrom().getId().equals(first.getIdBytes()));
    model.delete(first.getId());
    copy.awaitCall();

    String second = root.getSw().getSplit().getPivot().getId();
    assertThat(model.collection.deleteAndAwaitTransfers(List.of(second)).getTransfersList())
        .hasSize(1);
    model.points.remove(second);
    assertThat(model.collection.shardMap().getRoot().getSplit().getNe().getSplit().getPivot())
        .isEqualTo(first);

    copy.open();
    model.awaitSettled();
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void writesAreNotHeldWhileAnOutboxCannotDrain() {
    Model model = loaded(500);
    String southWest =
        model.collection.shardMap().getRoot().getSplit().getSw().getShard().getLeader();
    CallInterceptor.Gate cut =
        cluster.interceptor.hold(
            call -> call.method().equals("DeliverAll") && call.node().equals(southWest));
    CompletableFuture<List<Long>> stuck =
        model.collection.putAsync(List.of(Records.of("stuck", -50, -50)));
    cut.awaitCall();

    Queue<CallInterceptor.Call> holds = cluster.interceptor.record("Hold");
    CallInterceptor.Gate flush = cluster.interceptor.hold(call -> call.method().equals("Flush"));
    flush.open();
    model.delete("root");
    flush.awaitCall();
    await().during(Duration.ofSeconds(1)).until(holds::isEmpty);
    model.put(List.of(Records.of("free", 50, 50)));

    cut.open();
    stuck.join();
    model.points.put("stuck", Records.point(-50, -50));
    model.awaitSettled();
    model.check();
  }

  private static Key key(String id, Point point) {
    return Key.of(point.getX(), point.getY(), id);
  }
}

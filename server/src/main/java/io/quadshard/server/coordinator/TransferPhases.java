package io.quadshard.server.coordinator;

import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.RunningTransfer;
import io.quadshard.cluster.proto.RunningTransfer.Phase;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferUpdate;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.MapTransition;
import io.quadshard.rpc.Calls;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * The transfer protocol, which takes a collection to its next map in three phases. Each is logged
 * in the metadata group before it starts and can be run again from its beginning, so a crash
 * anywhere only repeats work.
 *
 * <ol>
 *   <li>COPYING. Each shard streams its leaving records to stages at their new owners. Reads and
 *       writes go on under the old map.
 *   <li>HOLDING. The id table stops taking writes and drains its outboxes; then the shards send
 *       what changed during the copy. The order matters: only a shard that can get no more writes
 *       has a final copy. If a group does not answer, the transfer goes back to COPYING and writes
 *       resume. Reads go on.
 *   <li>SWITCHING. The new map is the truth. Each group, in one command, detaches its strips by ADJ
 *       and NEWROOT, or drops the shards that are replaced, and adopts its stages. Shards answer
 *       only at their own epoch, so no query mixes the two maps. Writes resume when all groups have
 *       switched: before that, a router with the old map could read an old owner and miss them.
 * </ol>
 */
final class TransferPhases {
  private static final Logger LOG = LoggerFactory.getLogger(TransferPhases.class);

  /** The timeout of each call that paused writers are waiting on. */
  private static final Duration HOLD_TIMEOUT = Duration.ofSeconds(5);

  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;

  private final MeterRegistry meters;

  TransferPhases(Replica<Catalog, Long> catalog, PeerClient peers, MeterRegistry meters) {
    this.meters = meters;
    this.catalog = catalog;
    this.peers = peers;
  }

  void run(Layout layout, MapTransition change) {
    RunningTransfer.Builder transfer =
        RunningTransfer.newBuilder()
            .setPhase(Phase.PHASE_COPYING)
            .setEpoch(layout.epoch())
            .setKind(change.kind())
            .setChange(Layout.store(change));
    log(layout, TransferUpdate.newBuilder().setNext(transfer));
    resume(layout.id());
  }

  /** Runs a collection's transfer, if it has one, to its end. */
  void resume(long collectionId) {
    while (true) {
      CatalogEntry entry = catalog.readLinearizable(c -> c.entry(collectionId));
      if (!entry.hasTransfer()) {
        return;
      }
      DataGroupClient groups = new DataGroupClient(peers, Layout.of(entry.getLayout()));
      RunningTransfer transfer = entry.getTransfer();
      switch (transfer.getPhase()) {
        case PHASE_COPYING -> copy(groups, transfer);
        case PHASE_HOLDING -> hold(groups, transfer);
        case PHASE_SWITCHING -> switchMaps(groups, transfer);
        default -> throw new IllegalStateException("unknown phase " + transfer.getPhase());
      }
    }
  }

  private void copy(DataGroupClient groups, RunningTransfer transfer) {
    if (holdOf(transfer).endedHolds() > 0) {
      setHold(groups, transfer);
    }
    // While a group is away, copying would only pile up changes in the stages.
    flush(groups, DataGroupClient.TIMEOUT);
    send(groups, transfer, false);
    // A hold that cannot finish would stop writes for nothing.
    flush(groups, HOLD_TIMEOUT);
    advance(groups, transfer, inPhase(transfer, Phase.PHASE_HOLDING, holdOf(transfer).pause()));
  }

  private void hold(DataGroupClient groups, RunningTransfer transfer) {
    RunningTransfer.Builder next = transfer.toBuilder().setPhase(Phase.PHASE_SWITCHING);
    try {
      setHold(groups, transfer);
      for (SendReply sent : send(groups, transfer, true)) {
        next.addAllStages(sent.getStagesList())
            .setRecordsMoved(next.getRecordsMoved() + sent.getRecords());
      }
      if (transfer.getChange().hasMove()) {
        Key pivot = RecordCodec.key(transfer.getChange().getMove().getFrom());
        next.setRecordsBelow(
            DataGroupClient.recordsBelow(
                groups.layout().map().splitAt(pivot).orElseThrow(),
                groups.getShardStats(HOLD_TIMEOUT)));
      }
    } catch (StatusRuntimeException e) {
      advance(groups, transfer, inPhase(transfer, Phase.PHASE_COPYING, holdOf(transfer).resume()));
      throw e;
    }
    advance(groups, transfer, next);
  }

  private void switchMaps(DataGroupClient groups, RunningTransfer transfer) {
    Function<Scope, SwitchRequest> request =
        scope ->
            SwitchRequest.newBuilder()
                .setScope(scope.toBuilder().setEpoch(transfer.getEpoch()))
                .setChange(transfer.getChange())
                .addAllStages(transfer.getStagesList())
                .build();
    if (!transfer.getChange().hasMove()) {
      // Queries wait from the first group's switch to the last one's, so all are made ready first.
      groups.callAll(GroupServiceGrpc.getPrepareSwitchMethod(), DataGroupClient.TIMEOUT, request);
    }
    groups.callAll(GroupServiceGrpc.getSwitchMapMethod(), DataGroupClient.TIMEOUT, request);
    groups.callAll(GroupServiceGrpc.getReleaseMethod(), DataGroupClient.TIMEOUT, scope -> scope);
    log(groups.layout(), TransferUpdate.newBuilder().setExpected(Catalog.progressOf(transfer)));
    report(groups.layout(), transfer);
  }

  private void report(Layout layout, RunningTransfer transfer) {
    String[] tags = {"collection", layout.name(), "kind", transfer.getKind()};
    Counter.builder("quadshard.transfers")
        .description("Transfers that this node coordinated")
        .tags(tags)
        .register(meters)
        .increment();
    Counter.builder("quadshard.transfer.records")
        .description("Records that those transfers moved")
        .tags(tags)
        .register(meters)
        .increment((double) transfer.getRecordsMoved());
    // A fleet's pivots move all day.
    LOG.atLevel(transfer.getChange().hasMove() ? Level.DEBUG : Level.INFO)
        .log(
            "'{}' has {} shards at epoch {}, after a {} of {} records",
            layout.name(),
            layout.map().shards().size(),
            layout.epoch(),
            transfer.getKind(),
            transfer.getRecordsMoved());
  }

  /** Fails unless every group answers, and can reach the shards that its outbox needs. */
  private static void flush(DataGroupClient groups, Duration timeout) {
    groups.callAll(GroupServiceGrpc.getFlushMethod(), timeout, scope -> scope);
  }

  private static void setHold(DataGroupClient groups, RunningTransfer transfer) {
    groups.callAll(
        GroupServiceGrpc.getHoldMethod(),
        HOLD_TIMEOUT,
        scope ->
            HoldRequest.newBuilder().setScope(scope).setHoldState(transfer.getHoldState()).build());
  }

  private static List<SendReply> send(
      DataGroupClient groups, RunningTransfer transfer, boolean last) {
    Layout layout = groups.layout();
    return groups.callShards(
        layout.transition(transfer.getChange()).sources(layout.space().bounds()),
        GroupServiceGrpc.getSendMethod(),
        last ? HOLD_TIMEOUT : DataGroupClient.TIMEOUT,
        (scope, shard) ->
            SendRequest.newBuilder()
                .setScope(scope)
                .setShard(shard)
                .setChange(transfer.getChange())
                .setLast(last)
                .build());
  }

  private static HoldState holdOf(RunningTransfer transfer) {
    return HoldState.decode(transfer.getHoldState());
  }

  private static RunningTransfer.Builder inPhase(
      RunningTransfer transfer, Phase phase, HoldState hold) {
    return transfer.toBuilder().setPhase(phase).setHoldState(hold.encode());
  }

  private void advance(DataGroupClient groups, RunningTransfer from, RunningTransfer.Builder to) {
    log(
        groups.layout(),
        TransferUpdate.newBuilder().setExpected(Catalog.progressOf(from)).setNext(to));
  }

  private void log(Layout layout, TransferUpdate.Builder update) {
    Calls.join(
        catalog.submit(
            CatalogCommand.newBuilder().setCollectionId(layout.id()).setTransfer(update).build()));
  }
}

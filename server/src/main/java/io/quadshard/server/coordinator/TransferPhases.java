package io.quadshard.server.coordinator;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferId;
import io.quadshard.cluster.proto.TransferRecord;
import io.quadshard.cluster.proto.TransferStart;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.server.leader.transfer.Switchover;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * The transfer protocol, which takes a collection to its next layout. A transfer is logged in the
 * metadata group before it starts. If anything fails before its switch it is aborted, and planned
 * afresh; after that it is only ever finished.
 *
 * <ol>
 *   <li>Copy. Each source streams its leaving records to stages at their new owners, which index
 *       them. Reads and writes go on, and so do other transfers' copies.
 *   <li>Hold. The slices stop the writes whose keys change hands, and drain their outboxes; then
 *       the sources send their last changes. The order matters: only a source that can get no more
 *       writes to those keys has a final copy. Transfers take turns from here on.
 *   <li>Switch. The deciding group logs the switch, and then the others and the catalog do. Each
 *       group, in one command, detaches its strips by ADJ and NEWROOT, drops what is replaced, and
 *       adopts its stages. A shard answers only at its own epoch, so no query mixes its two cells.
 *   <li>End. Held writes resume once the sources have switched: before that, a router with the old
 *       layout could read an old owner and miss them.
 * </ol>
 */
final class TransferPhases {
  private static final Logger LOG = LoggerFactory.getLogger(TransferPhases.class);

  /** After so many passes that writers outran, the hold begins anyway. */
  private static final int CATCH_UP_PASSES = 3;

  private static final Duration[] HOLD_BUCKETS =
      LongStream.of(10, 25, 50, 100, 250, 1_000)
          .mapToObj(Duration::ofMillis)
          .toArray(Duration[]::new);

  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;
  private final MeterRegistry meters;

  TransferPhases(Replica<Catalog, Long> catalog, PeerClient peers, MeterRegistry meters) {
    this.meters = meters;
    this.catalog = catalog;
    this.peers = peers;
  }

  private CatalogEntry entry(long collectionId) {
    return catalog.readLinearizable(c -> c.entry(collectionId));
  }

  /**
   * Logs the transfers of those changes that overlap no running one. Call it under the collection's
   * lock.
   */
  List<Run> start(TransferPlanner plan, List<LayoutChange> changes) {
    Layout layout = plan.layout();
    CatalogEntry entry = entry(layout.id());
    List<Transition> running =
        entry.getTransfersList().stream()
            .map(other -> new Transition(layout, other.getChange()))
            .toList();
    TransferStart.Builder start = TransferStart.newBuilder().setEpoch(layout.epoch());
    List<Run> runs = new ArrayList<>();
    for (LayoutChange change : changes) {
      Transition transition = new Transition(layout, change);
      if (running.stream().noneMatch(transition::overlaps)) {
        TransferRecord transfer =
            TransferRecord.newBuilder()
                .setId(entry.getLastTransfer() + 1 + runs.size())
                .setChange(change)
                .setKind(transition.kind())
                .setRecordsBelow(
                    transition.map().claim().stream()
                        .mapToLong(shard -> plan.stats().getShardSizesOrThrow(shard.id()))
                        .sum())
                .build();
        start.addTransfers(transfer);
        runs.add(new Run(transfer, transition));
      }
    }
    if (!runs.isEmpty()) {
      Calls.join(log(layout.id(), CatalogCommand.newBuilder().setStartTransfers(start)));
    }
    return runs;
  }

  /** One transfer that this coordinator has started. */
  final class Run {
    private final TransferRecord transfer;
    private final Transition planned;
    private final List<Transition.Source> sources;
    private final long collectionId;
    private final Map<Transition.Source, Long> copies = new ConcurrentHashMap<>();

    private Run(TransferRecord transfer, Transition planned) {
      this.transfer = transfer;
      this.planned = planned;
      this.sources = planned.sources();
      this.collectionId = planned.before().id();
    }

    long id() {
      return transfer.getId();
    }

    /** The first phase, which needs no lock. */
    void copy() {
      DataGroupClient groups = join(planned);
      List<SendReply> opened = send(SendRequest.Pass.PASS_OPEN, DataGroupClient.TIMEOUT);
      for (int i = 0; i < opened.size(); i++) {
        copies.put(sources.get(i), opened.get(i).getCopy());
      }
      while (!isComplete(send(SendRequest.Pass.PASS_BASE, DataGroupClient.TIMEOUT))) {
        // Each call sends for a few seconds.
      }
      if (planned.slice().isEmpty()) {
        groups.callAll(
            planned.targetGroups(),
            GroupServiceGrpc.getBuildIndexesMethod(),
            DataGroupClient.TIMEOUT,
            scope -> TransferId.newBuilder().setScope(scope).setTransfer(id()).build());
      }
      for (int pass = 0;
          pass < CATCH_UP_PASSES
              && !isComplete(send(SendRequest.Pass.PASS_CATCH_UP, DataGroupClient.TIMEOUT)); ) {
        pass++;
      }
    }

    /**
     * Gives the layout to the targets that have none of the collection, and so have followed none
     * of its switches.
     */
    private DataGroupClient join(Transition change) {
      DataGroupClient groups = new DataGroupClient(peers, change.before());
      List<Integer> members = change.before().groups();
      List<Integer> joining =
          change.targetGroups().stream().filter(group -> !members.contains(group)).toList();
      if (!joining.isEmpty()) {
        groups.install(joining, change.before().store());
      }
      return groups;
    }

    private List<SendReply> send(SendRequest.Pass pass, Duration timeout) {
      return Calls.joinAll(
          sources,
          source -> {
            SendRequest.Builder request =
                SendRequest.newBuilder()
                    .setScope(planned.before().scope(source.group()))
                    .setSource(source.id())
                    .setTransfer(id())
                    .setPass(pass)
                    .setCopy(copies.getOrDefault(source, 0L));
            return peers.call(
                source.group(),
                GroupServiceGrpc.getSendMethod(),
                (pass == SendRequest.Pass.PASS_OPEN
                        ? request.setChange(transfer.getChange())
                        : request)
                    .build(),
                timeout);
          });
    }

    /**
     * The other phases. Call it under the collection's lock, with no other transfer left to {@link
     * #recover}.
     */
    void switchOver() {
      CatalogEntry entry = entry(collectionId);
      if (entry.getTransfersList().stream().noneMatch(transfer::equals)) {
        throw new TransferConflictException("another coordinator has ended the transfer");
      }
      // Other transfers may have switched since this one was planned.
      Transition change = new Transition(Layout.of(entry.getLayout()), transfer.getChange());
      DataGroupClient groups = join(change);
      // A hold that cannot finish would stop writes for nothing.
      groups.callAll(
          change.groups(), GroupServiceGrpc.getFlushMethod(), Switchover.TIMEOUT, scope -> scope);
      send(SendRequest.Pass.PASS_CATCH_UP, DataGroupClient.TIMEOUT);

      SwitchRequest.Builder request = switchRequest(id(), change, transfer.getChange());
      long heldAt = Clock.now();
      groups
          .callAll(
              change.groups(),
              GroupServiceGrpc.getHoldMethod(),
              Switchover.TIMEOUT,
              scope ->
                  HoldRequest.newBuilder()
                      .setScope(scope)
                      .setTransfer(id())
                      .setChange(transfer.getChange())
                      .build())
          .forEach(held -> request.putAllCuts(held.getCutsMap()));
      request.setRecordsMoved(
          send(SendRequest.Pass.PASS_LAST, Switchover.TIMEOUT).stream()
              .mapToLong(SendReply::getRecords)
              .sum());
      Calls.join(switchover(entry, id()).switchGroup(change.decidingGroup(), request.build()));
      // With one group, the switch has ended the hold too.
      long switchedAt = Clock.now();
      long endedAt = finish(entry, transfer, request.build());
      Timer.builder("quadshard.transfer.hold")
          .description("How long the transfers that this node coordinated held writes")
          .serviceLevelObjectives(HOLD_BUCKETS)
          .register(meters)
          .record(
              (change.groups().size() == 1 ? switchedAt : endedAt) - heldAt, TimeUnit.NANOSECONDS);
    }
  }

  /** All of a switch but what the hold finds out. */
  static SwitchRequest.Builder switchRequest(
      long transfer, Transition transition, LayoutChange change) {
    return SwitchRequest.newBuilder()
        .setScope(transition.before().scope(0))
        .setTransfer(transfer)
        .setChange(change)
        .addAllGroups(transition.groups())
        .addAllSourceGroups(
            transition.sources().stream().map(Transition.Source::group).distinct().toList());
  }

  private static boolean isComplete(List<SendReply> replies) {
    return replies.stream().allMatch(SendReply::getComplete);
  }

  /**
   * Finishes a transfer that nobody is running, or aborts it if it has not switched. Call it under
   * the collection's lock.
   */
  void recover(long collectionId, long id) {
    CatalogEntry entry = entry(collectionId);
    TransferRecord transfer =
        entry.getTransfersList().stream()
            .filter(running -> running.getId() == id)
            .findFirst()
            .orElse(null);
    if (transfer == null) {
      return;
    }
    if (transfer.hasSwitched()) {
      finish(entry, transfer, transfer.getSwitched());
      return;
    }
    Transition change = new Transition(Layout.of(entry.getLayout()), transfer.getChange());
    Optional<SwitchRequest> switched = Calls.join(switchover(entry, id).resolve(change));
    if (switched.isPresent()) {
      finish(entry, transfer, switched.get());
    } else {
      Calls.join(switchover(entry, id).abandon(change));
      Calls.join(log(collectionId, CatalogCommand.newBuilder().setFinishTransfer(id)));
    }
  }

  /** Returns the time at which the holds had ended. */
  private long finish(CatalogEntry entry, TransferRecord transfer, SwitchRequest switched) {
    long collectionId = entry.getLayout().getCollectionId();
    // Routers that the deciding group now refuses are waiting for the catalog.
    CompletableFuture<Long> committed =
        transfer.hasSwitched()
            ? CompletableFuture.completedFuture(collectionId)
            : log(collectionId, CatalogCommand.newBuilder().setCommitTransfer(switched));
    Calls.join(switchover(entry, transfer.getId()).complete(switched));
    long endedAt = Clock.now();
    Calls.join(committed);
    Calls.join(log(collectionId, CatalogCommand.newBuilder().setFinishTransfer(transfer.getId())));
    report(entry.getLayout().getCollection().getName(), transfer, switched);
    return endedAt;
  }

  private Switchover switchover(CatalogEntry entry, long id) {
    return new Switchover(
        peers, entry.getLayout().getCollectionId(), id, entry.getTransfers(0).getId());
  }

  private void report(String collection, TransferRecord transfer, SwitchRequest switched) {
    String[] tags = {"collection", collection, "kind", transfer.getKind()};
    Counter.builder("quadshard.transfers")
        .description("Transfers that this node coordinated")
        .tags(tags)
        .register(meters)
        .increment();
    Counter.builder("quadshard.transfer.records")
        .description("Records that those transfers moved")
        .tags(tags)
        .register(meters)
        .increment((double) switched.getRecordsMoved());
    // A busy collection's pivots are deleted all day.
    LOG.atLevel(transfer.getChange().hasMove() ? Level.DEBUG : Level.INFO)
        .log(
            "'{}' is at epoch {}, after a {} of {} records",
            collection,
            switched.getScope().getEpoch() + 1,
            transfer.getKind(),
            switched.getRecordsMoved());
  }

  private CompletableFuture<Long> log(long collectionId, CatalogCommand.Builder command) {
    return catalog.submit(command.setCollectionId(collectionId).build());
  }
}

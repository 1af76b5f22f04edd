package io.quadshard.server.state.catalog;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferRecord;
import io.quadshard.cluster.proto.TransferReport;
import io.quadshard.cluster.proto.TransferStart;
import io.quadshard.core.geometry.Strips;
import io.quadshard.v1.Transfer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * The changes that transfers make to a collection's entry in the catalog. Each may be repeated, or
 * come from a deposed coordinator.
 */
final class CatalogTransfers {
  private static final int RECENT_TRANSFERS = 32;

  private CatalogTransfers() {}

  /** Records new transfers, and reserves the ids of their shards and slices. */
  static CatalogEntry start(CatalogEntry entry, TransferStart start, IntPredicate isActive) {
    Layout layout = Layout.of(entry.getLayout());
    if (start.getEpoch() != layout.epoch()
        || start.getTransfers(0).getId() != entry.getLastTransfer() + 1
        || entry.getTransfersList().stream().anyMatch(TransferRecord::hasSwitched)) {
      throw new TransferConflictException("another transfer came first");
    }
    List<Transition> running = new ArrayList<>();
    entry
        .getTransfersList()
        .forEach(other -> running.add(new Transition(layout, other.getChange())));
    CatalogEntry.Builder next = entry.toBuilder();
    for (TransferRecord transfer : start.getTransfersList()) {
      Transition change = new Transition(layout, transfer.getChange());
      if (running.stream().anyMatch(change::overlaps)
          || change.targetGroups().stream()
              .anyMatch(group -> !isActive.test(group) && !layout.groups().contains(group))) {
        throw new TransferConflictException(
            "the transfer overlaps another, or needs a group that is being removed");
      }
      running.add(change);
      next.addTransfers(transfer).setLastTransfer(transfer.getId());
      StoredLayout.Builder ids = next.getLayoutBuilder();
      ids.setLastShard(Math.max(ids.getLastShard(), change.after().lastShard()))
          .setLastSlice(Math.max(ids.getLastSlice(), change.after().slices().lastId()));
    }
    return next.build();
  }

  static CatalogEntry commit(CatalogEntry entry, SwitchRequest switched) {
    int index = indexOf(entry, switched.getTransfer());
    if (index < 0 || entry.getTransfers(index).hasSwitched()) {
      return entry;
    }
    return entry.toBuilder()
        .setTransfers(index, entry.getTransfers(index).toBuilder().setSwitched(switched))
        .setLayout(
            new Transition(Layout.of(entry.getLayout()), switched.getChange()).after().store())
        .build();
  }

  /** A transfer that was not committed was aborted. */
  static CatalogEntry finish(CatalogEntry entry, long id) {
    int index = indexOf(entry, id);
    if (index < 0) {
      return entry;
    }
    TransferRecord done = entry.getTransfers(index);
    CatalogEntry.Builder next = entry.toBuilder().removeTransfers(index);
    if (done.hasSwitched()) {
      report(next, done.getChange(), done.getSwitched().getRecordsMoved(), done.getRecordsBelow());
    }
    return next.build();
  }

  private static int indexOf(CatalogEntry entry, long id) {
    return entry.getTransfersList().stream().map(TransferRecord::getId).toList().indexOf(id);
  }

  /** Adds a pivot's move to the recent ones. */
  static void report(CatalogEntry.Builder entry, LayoutChange change, long moved, long below) {
    Strips strips = RecordCodec.strips(change.getMove());
    if (!strips.from().equals(strips.to())) {
      entry.addRecent(
          TransferReport.newBuilder()
              .setEpoch(entry.getLayout().getEpoch())
              .setTransfer(
                  Transfer.newBuilder()
                      .setOldPivot(RecordCodec.pivot(strips.from()))
                      .setNewPivot(RecordCodec.pivot(strips.to()))
                      .setRecordsMoved(moved)
                      .setRecordsBelow(below)));
    }
    if (entry.getRecentCount() > RECENT_TRANSFERS) {
      entry.removeRecent(0);
    }
  }

  /** The groups that a collection's layout or its transfers need. */
  static Stream<Integer> groupsOf(CatalogEntry entry) {
    Layout layout = Layout.of(entry.getLayout());
    return Stream.concat(
        layout.groups().stream(),
        entry.getTransfersList().stream()
            .flatMap(
                transfer ->
                    (transfer.hasSwitched()
                            ? transfer.getSwitched().getGroupsList()
                            : new Transition(layout, transfer.getChange()).groups())
                        .stream()));
  }
}

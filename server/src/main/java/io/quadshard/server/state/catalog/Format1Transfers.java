package io.quadshard.server.state.catalog;

import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.RunningTransfer;
import io.quadshard.cluster.proto.TransferUpdate;

/**
 * The changes that a transfer of format 1 makes to a collection's entry. They are here to replay
 * old logs, and for a cluster that is being upgraded.
 */
public final class Format1Transfers {
  private Format1Transfers() {}

  static CatalogEntry advance(CatalogEntry entry, TransferUpdate update) {
    RunningTransfer running = entry.getTransfer();
    RunningTransfer next = update.getNext();
    if (!progressOf(running).equals(update.getExpected())
        || (update.hasNext() && next.getEpoch() != entry.getLayout().getEpoch())) {
      throw new TransferConflictException("another coordinator has moved the transfer on");
    }
    CatalogEntry.Builder changed = entry.toBuilder();
    if (!update.hasNext()) {
      CatalogTransfers.report(
          changed.clearTransfer(),
          running.getChange(),
          running.getRecordsMoved(),
          running.getRecordsBelow());
    } else if (changed.setTransfer(next).getTransfer().getPhase()
        == RunningTransfer.Phase.PHASE_SWITCHING) {
      changed.setLayout(
          new Transition(Layout.of(entry.getLayout()), next.getChange()).afterInFormat1().store());
    }
    return changed.build();
  }

  /** How far a transfer has come. An epoch has only one, so this tells it from all others. */
  public static RunningTransfer progressOf(RunningTransfer transfer) {
    return RunningTransfer.newBuilder()
        .setPhase(transfer.getPhase())
        .setEpoch(transfer.getEpoch())
        .setHoldState(transfer.getHoldState())
        .build();
  }
}

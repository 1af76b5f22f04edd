package io.quadshard.server.coordinator;

import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.RunningTransfer;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferUpdate;
import io.quadshard.rpc.Calls;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.catalog.Format1Transfers;
import java.util.List;

/**
 * The recovery of a transfer that a coordinator of format 1 left, while the cluster is being
 * upgraded. It lets writes go on, and no more.
 */
final class Format1Recovery {
  private Format1Recovery() {}

  /** One that is switching is finished. Any other is left copying, and the upgrade abandons it. */
  static void run(
      Replica<Catalog, Long> catalog, DataGroupClient groups, RunningTransfer transfer) {
    List<Integer> all = groups.layout().groups();
    TransferUpdate.Builder update =
        TransferUpdate.newBuilder().setExpected(Format1Transfers.progressOf(transfer));
    Runnable log =
        () ->
            Calls.join(
                catalog.submit(
                    CatalogCommand.newBuilder()
                        .setCollectionId(groups.layout().id())
                        .setTransfer(update)
                        .build()));
    if (transfer.getPhase() == RunningTransfer.Phase.PHASE_SWITCHING) {
      groups.callAll(
          all,
          GroupServiceGrpc.getSwitchMapMethod(),
          DataGroupClient.TIMEOUT,
          scope ->
              SwitchRequest.newBuilder()
                  .setScope(scope.toBuilder().setEpoch(transfer.getEpoch()))
                  .setChange(transfer.getChange())
                  .addAllStages(transfer.getStagesList())
                  .build());
      groups.callAll(
          all, GroupServiceGrpc.getReleaseMethod(), DataGroupClient.TIMEOUT, scope -> scope);
      log.run();
      return;
    }
    int resumed = HoldState.decode(transfer.getHoldState()).resume().encode();
    if (transfer.getPhase() == RunningTransfer.Phase.PHASE_HOLDING) {
      update.setNext(
          transfer.toBuilder().setPhase(RunningTransfer.Phase.PHASE_COPYING).setHoldState(resumed));
      log.run();
    }
    groups.callAll(
        all,
        GroupServiceGrpc.getHoldMethod(),
        DataGroupClient.TIMEOUT,
        scope -> HoldRequest.newBuilder().setScope(scope).setHoldState(resumed).build());
  }
}

package io.quadshard.server.state.group;

import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.table.RecordTable;
import io.quadshard.server.state.idtable.StepNumbers;
import io.quadshard.server.state.shard.Shard;
import java.util.List;
import java.util.Map;

/**
 * One group's switch of a collection to a transfer's new layout. The keys that change hands are
 * held, and all earlier writes to them have been delivered.
 */
final class LayoutSwitch {
  private final CollectionState collection;
  private final Transition change;

  private LayoutSwitch(CollectionState collection, Transition change) {
    this.collection = collection;
    this.change = change;
  }

  /** A repeat changes nothing. */
  static void apply(CollectionState collection, SwitchRequest request) {
    TransferState transfers = collection.transfers();
    if (transfers.switchOf(request.getTransfer()).isPresent()) {
      return;
    }
    Hold hold =
        transfers
            .hold()
            .filter(found -> found.transfer() == request.getTransfer())
            .orElseThrow(() -> new TransferConflictException("the transfer's hold has ended"));
    collection.seal();
    LayoutSwitch steps = new LayoutSwitch(collection, hold.transition());
    steps.changeLayout(hold.transition().after());
    steps.adopt(transfers.switchOver(request));
    collection.followLayout();
    steps.takeCuts(request.getCutsMap());
    collection.chooseSinks();
    if (request.getGroupsCount() == 1) {
      collection.end(EndRequest.newBuilder().setTransfer(request.getTransfer()).build());
    }
  }

  /** In format 1 all writes are paused and all outboxes delivered, so nothing is moving. */
  static void applyInFormat1(CollectionState collection, SwitchRequest request) {
    Transition change = new Transition(collection.layout(), request.getChange());
    new LayoutSwitch(collection, change).changeLayout(change.afterInFormat1());
    collection.followLayout();
    collection.shards.forEach(
        (id, shard) -> {
          List<RecordTable> staged = collection.format1().tablesFor(id, request.getStagesList());
          if (!staged.isEmpty()) {
            shard.adopt(staged);
          }
          shard.resetCrossings();
        });
    collection.format1().switched();
    collection.slices().forEach(slice -> slice.ids().outbox().forgetThrough(Long.MAX_VALUE));
  }

  /** Shards that stay give up their strips, by Samet's ADJ and NEWROOT. */
  private void changeLayout(Layout next) {
    Strips strips = change.map().strips();
    if (strips != null && change.map().isInPlace()) {
      ShardMap.Split split = collection.layout().map().splitAt(strips.from()).orElseThrow();
      for (Quadrant quadrant : Quadrant.ALL) {
        ownShards(split.child(quadrant).shards()).forEach(shard -> shard.detach(strips, quadrant));
      }
    }
    collection.setLayout(next);
    collection.slices().forEach(slice -> slice.pivots.follow(next, strips));
  }

  /** A stage becomes a new shard or slice, or joins a shard that stays. */
  private void adopt(TransferState.Stages stages) {
    stages
        .shards()
        .forEach(
            (id, staged) -> {
              Shard arriving = staged.finish();
              Shard staying = collection.shards.putIfAbsent(id, arriving);
              if (staying != null) {
                staying.adopt(List.of(arriving.table()));
              }
            });
    Layout layout = collection.layout();
    stages
        .slices()
        .forEach(
            (id, staged) -> {
              SliceState slice =
                  new SliceState(
                      layout.slices().withId(id.intValue()).orElseThrow(), staged.ids, layout);
              slice.pivots.restore(staged.duePivots);
              collection.slices.put(id.intValue(), slice);
            });
  }

  /**
   * Each shard that has changed takes the cuts as its last steps. Other shards have tombstones of
   * crossings into its cell under the last owner, and with a lower step here a query would take
   * those records to be in flight.
   */
  private void takeCuts(Map<Integer, Long> cuts) {
    for (Shard shard : ownShards(change.changedShards())) {
      cuts.forEach((slice, round) -> shard.raiseLastStep(slice, StepNumbers.inserts(round)));
      change.slice().ifPresent(old -> shard.forgetSlice(old.id()));
      shard.startEpoch();
    }
    cuts.forEach(
        (id, round) ->
            collection.findSlice(id).ifPresent(slice -> slice.ids().outbox().forgetThrough(round)));
  }

  private List<Shard> ownShards(List<ShardMap.Leaf> leaves) {
    return leaves.stream().flatMap(leaf -> collection.findShard(leaf.id()).stream()).toList();
  }
}

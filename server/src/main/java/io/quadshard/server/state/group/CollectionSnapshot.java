package io.quadshard.server.state.group;

import io.quadshard.cluster.proto.CollectionHead;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.shard.Shard;
import java.io.IOException;
import java.util.function.Consumer;

/** A collection's part of a data group's snapshot, in the order that docs/storage.md gives. */
final class CollectionSnapshot {
  private CollectionSnapshot() {}

  static long approximateBytes(CollectionState collection) {
    return collection.slices.values().stream()
            .mapToLong(slice -> slice.ids().approximateBytes())
            .sum()
        + collection.shards.values().stream()
            .map(Shard::table)
            .mapToLong(SnapshotWriter::approximateBytes)
            .sum()
        + (collection.isOfFormat1()
            ? collection.format1().approximateBytes()
            : collection.transfers().approximateBytes());
  }

  static void save(CollectionState collection, SnapshotWriter out) {
    CollectionHead.Builder head =
        CollectionHead.newBuilder().setLayout(collection.layout().store());
    collection.slices().forEach(slice -> head.addAllDue(slice.duePivots()));
    if (collection.isOfFormat1()) {
      head.getLayoutBuilder().clearSlices().clearLastSlice();
      collection.format1().save(head, out);
    } else {
      collection.slices.forEach(
          (id, slice) -> head.putStuckThrough(id, slice.ids().outbox().stuckThrough()));
      out.message(head.setTransfers(collection.transfers().head()).build());
      collection.transfers().save(out);
    }
    collection.slices().forEach(slice -> slice.ids().save(out));
    collection.shards.values().forEach(shard -> shard.save(out));
  }

  static CollectionState load(
      DataStateMachine.Identity identity, SnapshotReader in, Consumer<Runnable> background)
      throws IOException {
    CollectionHead head = in.message(CollectionHead.parser());
    CollectionState collection =
        new CollectionState(identity, in.format(), head.getLayout(), background);
    if (collection.isOfFormat1()) {
      collection.format1().load(head, in);
    } else {
      collection.transfers().load(head.getTransfers(), in);
    }
    for (SliceState slice : collection.slices.values()) {
      slice.pivots.restore(head.getDueList());
      slice.ids().load(in);
      slice.ids().outbox().setStuckThrough(head.getStuckThroughOrDefault(slice.slice().id(), 0));
    }
    for (Shard shard : collection.shards.values()) {
      shard.load(in);
    }
    collection.chooseSinks();
    return collection;
  }
}

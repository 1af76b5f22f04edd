package io.quadshard.server.state.shard;

import io.quadshard.cluster.codec.Projection;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.CrossingLogTruncatedException;
import io.quadshard.cluster.filter.LooseRecord;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.cluster.proto.MoveTombstone;
import io.quadshard.cluster.proto.ReadPosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.core.table.RecordTable;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;

/**
 * The lister of what a router needs in order to correct one query for the records that were
 * crossing.
 */
final class CrossingLister {
  private final ShardView shard;
  private final ShardQuery query;
  private final Selection selection;
  private final long now;

  CrossingLister(ShardView shard, ShardQuery query, Selection selection, long now) {
    this.shard = shard;
    this.query = query;
    this.selection = selection;
    this.now = now;
  }

  /** The records that were in the shard at the query's position, and have gone since. */
  ShardReply departures() {
    shard.crossings.noteNeededSince(query.getSince());
    if (!shard.crossings.reachesBackTo(query.getSince())) {
      throw new CrossingLogTruncatedException();
    }
    ShardReply.Builder reply = ShardReply.newBuilder();
    BitSet cameLater = new BitSet();
    for (CrossingLog.Event event : shard.crossings.after(query.getSince())) {
      shard.checkpoint.step();
      if (event instanceof CrossingLog.Arrived arrived) {
        cameLater.set(arrived.slot());
      } else if (event instanceof CrossingLog.Departed gone && !cameLater.get(gone.slot())) {
        reply.addDeparted(gone.id());
      }
    }
    return reply.build();
  }

  ReadPosition readPosition(long nodesVisited) {
    CrossingLog log = shard.crossings;
    ReadPosition.Builder readPosition =
        ReadPosition.newBuilder().setPosition(log.position()).setNodesVisited(nodesVisited);
    if (!query.hasSince()) {
      return readPosition.build();
    }
    if (!log.reachesBackTo(query.getSince()) || !listCrossings(readPosition)) {
      return readPosition.clearArrivals().clearTombstones().setHistoryLost(true).build();
    }
    return readPosition
        .setTimeMillis(now)
        .putAllApplied(shard.applied)
        .addAllDeferred(shard.deferred)
        .build();
  }

  /**
   * Adds the crossings to a read position. Returns false as soon as they take more bytes than the
   * query allows.
   */
  private boolean listCrossings(ReadPosition.Builder readPosition) {
    CrossingLog log = shard.crossings;
    RecordTable table = shard.table;
    long bytesLeft = query.getMaxCrossingBytes();
    MatchFinder finder = new MatchFinder(shard, selection, now);
    Set<Integer> arrivals = new HashSet<>();
    // Nearest, Select and Locate find repeats by their ids.
    boolean needsArrivals = !query.hasPoint() && !query.hasOrder() && query.getPlacesCount() == 0;
    for (CrossingLog.Event event : log.after(query.getSince())) {
      shard.checkpoint.step();
      if (event instanceof CrossingLog.Arrived arrived && needsArrivals) {
        // The record now in the slot came at this event or a later one.
        int slot = arrived.slot();
        if (table.isInUse(slot) && finder.matches(slot) && arrivals.add(slot)) {
          StoredKey key = RecordCodec.store(table.key(slot));
          readPosition.addArrivals(key);
          bytesLeft -= key.getSerializedSize();
        }
      } else if (event instanceof CrossingLog.Landed landed) {
        bytesLeft -= addIfMatching(landed.tombstone(), readPosition);
      }
      if (bytesLeft < 0) {
        return false;
      }
    }
    // These do not count against the limit: starting again would not shed them, and the outboxes
    // bound them.
    for (MoveTombstone tombstone : log.tombstonesInFlight()) {
      shard.checkpoint.step();
      addIfMatching(tombstone, readPosition);
    }
    return true;
  }

  /**
   * A record that does not match at both ends of its crossing may be left out. A tombstone has only
   * the far end's position, which says nothing of a shape. Returns the bytes added.
   */
  private int addIfMatching(MoveTombstone tombstone, ReadPosition.Builder readPosition) {
    LooseRecord record = new LooseRecord(tombstone.getRecord(), shard.space);
    if (!(shard.mayHaveShapes
            || selection.points().contains(tombstone.getToX(), tombstone.getToY()))
        || !record.isIn(selection, shard.checkpoint)) {
      return 0;
    }
    MoveTombstone.Builder listed =
        tombstone.toBuilder()
            .setRecord(
                Projection.of(query).of(record.stored()).toBuilder()
                    .setExpiry(record.stored().getExpiry()));
    if (query.hasPoint()) {
      listed.setDistance(
          record.distance(
              shard.space.distanceFrom(query.getPoint().getX(), query.getPoint().getY()),
              shard.checkpoint));
    }
    readPosition.addTombstones(listed);
    return listed.build().getSerializedSize();
  }
}

package io.quadshard.server.shard;

import io.quadshard.core.geometry.Ruler;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.codec.RegionCodec;
import io.quadshard.proto.internal.DeparturesReply;
import io.quadshard.proto.internal.Ghost;
import io.quadshard.proto.internal.Reading;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.rpc.Errors;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;

/** One query on one shard. Make it outside the lock, which its methods need. */
public final class ShardRead {
  private final ShardQuery query;
  private final Region region;

  public ShardRead(ShardQuery query, Space space) {
    this.query = query;
    this.region = RegionCodec.decode(query.hasRegion(), query.getRegion(), space);
  }

  public Scan search(Shard shard) {
    SlotList matches = new SlotList();
    long visited =
        shard
            .index()
            .search(
                region,
                slot -> {
                  matches.add(slot);
                  return matches.size() != query.getLimit();
                });
    return Scan.open(shard, matches, query.getPointsOnly(), reading(shard, visited));
  }

  public ShardReply count(Shard shard) {
    SpatialIndex.Count count = shard.index().count(region);
    return ShardReply.newBuilder()
        .setCount(count.records())
        .setReading(reading(shard, count.nodesVisited()))
        .build();
  }

  public ShardReply density(Shard shard) {
    CellCounts counts =
        new CellCounts(new Grid(shard.space(), query.getCellSize()), (int) query.getLimit());
    ShardReply.Builder reply =
        ShardReply.newBuilder().setReading(reading(shard, shard.index().density(region, counts)));
    if (counts.isOverLimit()) {
      return reply.setOverLimit(true).build();
    }
    counts.cells().forEach(cell -> reply.addCells(cell).addCellCounts((int) counts.get(cell)));
    return reply.build();
  }

  public ShardReply nearest(Shard shard) {
    Ruler ruler = shard.space().rulerFrom(query.getPoint().getX(), query.getPoint().getY());
    SpatialIndex.Nearest nearest =
        shard.index().nearest(ruler, (int) query.getLimit(), query.getMaxDistance(), region);
    ShardReply.Builder reply = ShardReply.newBuilder();
    long bytes = 0;
    for (SpatialIndex.Hit hit : nearest.hits()) {
      StoredRecord record = RecordCodec.read(shard.table(), hit.slot(), query.getPointsOnly());
      bytes += record.getSerializedSize();
      Limits.checkReplyBytes(bytes);
      reply.addRecords(record).addDistances(hit.distance());
    }
    return reply.setReading(reading(shard, nearest.nodesVisited())).build();
  }

  /** The records that were in the shard at the query's position, and have gone since. */
  public DeparturesReply departures(Shard shard) {
    if (!shard.crossings().reachesBackTo(query.getSince())) {
      throw Errors.outpaced();
    }
    DeparturesReply.Builder reply = DeparturesReply.newBuilder();
    BitSet cameLater = new BitSet();
    for (CrossingLog.Event event : shard.crossings().after(query.getSince())) {
      if (event instanceof CrossingLog.Arrived arrived) {
        cameLater.set(arrived.slot());
      } else if (event instanceof CrossingLog.Departed gone && !cameLater.get(gone.slot())) {
        reply.addIds(gone.id());
      }
    }
    return reply.build();
  }

  private Reading reading(Shard shard, long nodesVisited) {
    CrossingLog log = shard.crossings();
    Reading.Builder reading =
        Reading.newBuilder().setPosition(log.position()).setNodesVisited(nodesVisited);
    if (!query.hasSince()) {
      return reading.build();
    }
    if (!log.reachesBackTo(query.getSince())) {
      return reading.setHistoryLost(true).build();
    }
    RecordTable table = shard.table();
    Set<Integer> arrivals = new HashSet<>();
    for (CrossingLog.Event event : log.after(query.getSince())) {
      if (event instanceof CrossingLog.Arrived arrived) {
        // Whatever the slot holds now came at this event or a later one.
        int slot = arrived.slot();
        if (table.isInUse(slot)
            && region.contains(table.x(slot), table.y(slot))
            && arrivals.add(slot)) {
          reading.addArrivals(RecordCodec.store(table.key(slot)));
        }
      } else if (event instanceof CrossingLog.Landed landed) {
        addIfMatching(landed.ghost(), reading);
      }
    }
    log.ghostsInFlight().forEach(ghost -> addIfMatching(ghost, reading));
    return reading.putAllApplied(shard.applied()).build();
  }

  /** A record that does not match at both ends of its crossing may be left out. */
  private void addIfMatching(Ghost ghost, Reading.Builder reading) {
    StoredRecord record = ghost.getRecord();
    if (region.contains(record.getX(), record.getY())
        && region.contains(ghost.getToX(), ghost.getToY())) {
      reading.addGhosts(
          query.getPointsOnly()
              ? ghost.toBuilder().setRecord(record.toBuilder().clearVersion().clearFields()).build()
              : ghost);
    }
  }
}

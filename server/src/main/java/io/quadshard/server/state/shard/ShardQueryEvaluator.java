package io.quadshard.server.state.shard;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.error.CrossingLogTruncatedException;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.proto.MoveTombstone;
import io.quadshard.cluster.proto.ReadPosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.rpc.Limits;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;

/**
 * The evaluator of one query on one shard. Its constructor parses the query, which can be slow, so
 * call it outside the lock.
 */
public final class ShardQueryEvaluator {
  /** A search's matches, by their slots in the view that was searched. */
  public record Matches(SlotList slots, ReadPosition readPosition) {}

  /**
   * A condition may be compared with each of a record's fields, which costs as much as testing this
   * many polygon edges.
   */
  private static final int CONDITION_COST = 64;

  /** Copying a record of this size is slow enough to check the deadline after each one. */
  private static final int LARGE_RECORD_BYTES = 1 << 10;

  private final ShardQuery query;
  private final Region region;
  private final Filter filter;
  private final long now;

  /** Records that have expired by {@code now} are not seen. */
  public ShardQueryEvaluator(ShardQuery query, Space space, long now) {
    this.query = query;
    this.region = RegionCodec.decode(query.hasRegion(), query.getRegion(), space);
    this.filter = Filter.of("where", query.getWhereList());
    this.now = now;
  }

  /** The most that testing one record or cell can cost, in tests of a polygon's edge. */
  public int stepCost() {
    return region.complexity() + CONDITION_COST * query.getWhereCount();
  }

  /**
   * If the crossings are lost, the router will discard the answer, so there is nothing to search.
   */
  private Region regionToSearch(ShardView shard) {
    return query.hasSince() && !shard.crossings.reachesBackTo(query.getSince())
        ? Region.nowhere()
        : region;
  }

  /** The test of a record's expiry and fields, but not of its position. */
  private IntPredicate wanted(RecordTable table) {
    IntPredicate live =
        table.expiries().anyExpired(now)
            ? slot -> !table.expiries().isExpired(slot, now)
            : SpatialIndex.EVERY;
    return filter.isEmpty() ? live : slot -> live.test(slot) && table.fieldsPass(slot, filter);
  }

  /**
   * Whether to count as if nothing had expired, by the sizes of subtrees, and then take off what
   * has. A busy collection always has a few records that wait for their sweep.
   */
  private boolean subtractsExpired(RecordTable table) {
    int few = 1 + table.size() / 64;
    return filter.isEmpty() && table.expiries().countExpired(now, few) < few;
  }

  private void forEachExpiredInRegion(ShardView shard, IntConsumer sink) {
    RecordTable table = shard.table;
    table
        .expiries()
        .forEachExpired(
            now,
            slot -> {
              shard.checkpoint.step();
              if (region.contains(table.x(slot), table.y(slot))) {
                sink.accept(slot);
              }
              return true;
            });
  }

  public Matches search(ShardView shard) {
    SlotList matches = new SlotList();
    IntPredicate wanted = wanted(shard.table);
    long visited =
        shard.index.search(
            regionToSearch(shard),
            slot -> {
              if (!wanted.test(slot)) {
                return true;
              }
              matches.add(slot);
              return matches.size() != query.getLimit();
            });
    return new Matches(matches, readPosition(shard, visited));
  }

  /** A search with all of its matches in one reply. */
  public ShardReply searchAtOnce(ShardView shard) {
    Matches matches = search(shard);
    ByteString pages = ByteString.EMPTY;
    for (int next = 0; next < matches.slots.size(); ) {
      if (next > 0) {
        shard.checkpoint.check();
      }
      RecordPage page = Scan.pageFrom(shard.table, matches.slots, next, query.getPointsOnly());
      next += page.records();
      pages = pages.concat(page.encode());
      Limits.checkReplyBytes(pages.size());
    }
    return ShardReply.newBuilder()
        .setReadPosition(matches.readPosition)
        .setPage(pages)
        .setCount(matches.slots.size())
        .build();
  }

  public ShardReply count(ShardView shard) {
    RecordTable table = shard.table;
    boolean subtracts = subtractsExpired(table);
    SpatialIndex.Count count =
        shard.index.count(regionToSearch(shard), subtracts ? SpatialIndex.EVERY : wanted(table));
    long[] records = {count.records()};
    if (subtracts) {
      forEachExpiredInRegion(shard, slot -> records[0]--);
    }
    return ShardReply.newBuilder()
        .setCount(records[0])
        .setReadPosition(readPosition(shard, count.nodesVisited()))
        .build();
  }

  public ShardReply density(ShardView shard) {
    CellCounts counts =
        new CellCounts(new Grid(shard.space, query.getCellSize()), (int) query.getLimit());
    RecordTable table = shard.table;
    boolean subtracts = subtractsExpired(table);
    long visited =
        shard.index.density(
            regionToSearch(shard), subtracts ? SpatialIndex.EVERY : wanted(table), counts);
    ShardReply.Builder reply =
        ShardReply.newBuilder().setReadPosition(readPosition(shard, visited));
    if (counts.isOverLimit()) {
      return reply.setOverLimit(true).build();
    }
    if (subtracts) {
      forEachExpiredInRegion(
          shard, slot -> counts.add(counts.grid().cellOf(table.x(slot), table.y(slot)), -1));
    }
    counts
        .cells()
        .filter(cell -> counts.get(cell) > 0)
        .forEach(
            cell -> {
              shard.checkpoint.step();
              reply.addCells(cell).addCellCounts((int) counts.get(cell));
            });
    return reply.build();
  }

  public ShardReply nearest(ShardView shard) {
    DistanceFunction distance =
        shard.space.distanceFrom(query.getPoint().getX(), query.getPoint().getY());
    SpatialIndex.Nearest nearest =
        shard.index.nearest(
            distance, (int) query.getLimit(), query.getMaxDistance(), region, wanted(shard.table));
    ShardReply.Builder reply = ShardReply.newBuilder();
    long bytes = 0;
    for (SpatialIndex.Hit hit : nearest.hits()) {
      StoredRecord record = RecordCodec.read(shard.table, hit.slot(), query.getPointsOnly());
      if (record.getSerializedSize() < LARGE_RECORD_BYTES) {
        shard.checkpoint.step();
      } else {
        shard.checkpoint.check();
      }
      bytes += record.getSerializedSize();
      Limits.checkReplyBytes(bytes);
      reply.addRecords(record).addDistances(hit.distance());
    }
    return reply.setReadPosition(readPosition(shard, nearest.nodesVisited())).build();
  }

  /** The records that were in the shard at the query's position, and have gone since. */
  public ShardReply departures(ShardView shard) {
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

  private ReadPosition readPosition(ShardView shard, long nodesVisited) {
    CrossingLog log = shard.crossings;
    ReadPosition.Builder readPosition =
        ReadPosition.newBuilder().setPosition(log.position()).setNodesVisited(nodesVisited);
    if (!query.hasSince()) {
      return readPosition.build();
    }
    if (!log.reachesBackTo(query.getSince()) || !listCrossings(shard, readPosition)) {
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
  private boolean listCrossings(ShardView shard, ReadPosition.Builder readPosition) {
    CrossingLog log = shard.crossings;
    RecordTable table = shard.table;
    long bytesLeft = query.getMaxCrossingBytes();
    IntPredicate wanted = wanted(table);
    Set<Integer> arrivals = new HashSet<>();
    for (CrossingLog.Event event : log.after(query.getSince())) {
      shard.checkpoint.step();
      if (event instanceof CrossingLog.Arrived arrived && !query.hasPoint()) {
        // The record now in the slot came at this event or a later one.
        int slot = arrived.slot();
        if (table.isInUse(slot)
            && region.contains(table.x(slot), table.y(slot))
            && wanted.test(slot)
            && arrivals.add(slot)) {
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
   * A record that does not match at both ends of its crossing may be left out. Returns the bytes
   * added.
   */
  private int addIfMatching(MoveTombstone tombstone, ReadPosition.Builder readPosition) {
    StoredRecord record = tombstone.getRecord();
    if (region.contains(record.getX(), record.getY())
        && region.contains(tombstone.getToX(), tombstone.getToY())
        && filter.passes(record.getFields())) {
      MoveTombstone listed =
          query.getPointsOnly()
              ? tombstone.toBuilder()
                  .setRecord(
                      RecordCodec.pointOnly(record).toBuilder().setExpiry(record.getExpiry()))
                  .build()
              : tombstone;
      readPosition.addTombstones(listed);
      return listed.getSerializedSize();
    }
    return 0;
  }
}

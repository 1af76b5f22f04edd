package io.quadshard.server.state.shard;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.quadshard.cluster.codec.Projection;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.cluster.proto.ReadPosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.index.NearestRecords;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.SlotList;
import io.quadshard.rpc.Limits;
import java.util.List;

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
  private final Selection selection;
  private final long now;

  /** Records that have expired by {@code now} are not seen. */
  public ShardQueryEvaluator(ShardQuery query, Space space, long now) {
    this.query = query;
    this.selection =
        Selection.of(query.hasRegion(), query.getRegion(), query.getWhereList(), space);
    this.now = now;
  }

  /** The most that testing one record or cell can cost, in tests of a polygon's edge. */
  public int stepCost() {
    return Math.max(1, selection.region().complexity())
        + CONDITION_COST
            * (selection.filter().isSlow() ? Limits.CONDITIONS : selection.filter().conditions());
  }

  /**
   * If the crossings are lost, the router will discard the answer, so there is nothing to search.
   */
  private Selection toSearch(ShardView shard) {
    return query.hasSince() && !shard.crossings.reachesBackTo(query.getSince())
        ? new Selection(
            Region.nowhere(), selection.relation(), Region.nowhere(), Filter.of("where", List.of()))
        : selection;
  }

  private MatchFinder finder(ShardView shard) {
    return new MatchFinder(shard, toSearch(shard), now);
  }

  public Matches search(ShardView shard) {
    SlotList matches = new SlotList();
    long visited =
        finder(shard)
            .search(
                slot -> {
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
      RecordPage page = Scan.pageFrom(shard.table, matches.slots, next, Projection.of(query));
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

  /** A search whose matches are given only if they fit in one page. */
  public ShardReply smallSearch(ShardView shard) {
    Matches matches = search(shard);
    RecordPage page = Scan.pageFrom(shard.table, matches.slots, 0, Projection.of(query));
    ShardReply.Builder reply = ShardReply.newBuilder().setReadPosition(matches.readPosition);
    return page.records() < matches.slots.size()
        ? reply.setOverLimit(true).build()
        : reply.setPage(page.encode()).setCount(page.records()).build();
  }

  public ShardReply locate(ShardView shard) {
    MatchFinder finder = finder(shard);
    ShardReply.Builder reply = ShardReply.newBuilder();
    long[] bytes = {0};
    long visited = 0;
    for (int i = 0; i < query.getPlacesCount(); i += 2) {
      int before = reply.getLocatedCount();
      shard.checkpoint.step();
      visited +=
          finder.locate(
              query.getPlaces(i),
              query.getPlaces(i + 1),
              slot -> {
                byte[] id = shard.table.id(slot);
                bytes[0] += Limits.LOCATED_ID_OVERHEAD + id.length;
                Limits.checkReplyBytes(bytes[0]);
                reply.addLocated(UnsafeByteOperations.unsafeWrap(id));
              });
      reply.addLocatedCounts(reply.getLocatedCount() - before);
    }
    return reply.setReadPosition(readPosition(shard, visited)).build();
  }

  public ShardReply count(ShardView shard) {
    long[] records = {0};
    long visited =
        finder(shard)
            .count(
                (region, wanted) -> {
                  SpatialIndex.Count count = shard.index.count(region, wanted);
                  records[0] += count.records();
                  return count.nodesVisited();
                },
                (slot, more) -> records[0] += more);
    return ShardReply.newBuilder()
        .setCount(records[0])
        .setReadPosition(readPosition(shard, visited))
        .build();
  }

  /** A shape counts in its anchor's cell. */
  public ShardReply density(ShardView shard) {
    CellCounts counts =
        new CellCounts(new Grid(shard.space, query.getCellSize()), (int) query.getLimit());
    long visited =
        finder(shard)
            .count(
                (region, wanted) -> shard.index.density(region, wanted, counts),
                (slot, more) -> {
                  if (!counts.isOverLimit()) {
                    counts.add(
                        counts.grid().cellOf(shard.table.x(slot), shard.table.y(slot)), more);
                  }
                });
    ShardReply.Builder reply =
        ShardReply.newBuilder().setReadPosition(readPosition(shard, visited));
    if (counts.isOverLimit()) {
      return reply.setOverLimit(true).build();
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
    int limit = (int) query.getLimit();
    NearestRecords best =
        new NearestRecords(
            shard.table,
            shard.space.distanceFrom(query.getPoint().getX(), query.getPoint().getY()),
            limit,
            query.getMaxDistance());
    if (query.hasAfter()) {
      best.startAfter(query.getAfter().getDistance(), query.getAfter().getId().toByteArray());
    }
    long visited = new MatchFinder(shard, selection, now).nearest(best, limit);
    ShardReply.Builder reply = ShardReply.newBuilder();
    long bytes = 0;
    for (SpatialIndex.Hit hit : best.hits()) {
      bytes += add(shard, hit.slot(), reply.addDistances(hit.distance()));
      Limits.checkReplyBytes(bytes);
    }
    return reply.setReadPosition(readPosition(shard, visited)).build();
  }

  public ShardReply select(ShardView shard) {
    ShardReply.Builder reply = ShardReply.newBuilder();
    OrderedMatches matches = new OrderedMatches(shard, query, selection, now);
    long[] bytes = {0};
    matches.forEach(
        slot -> {
          reply.setOverLimit(
              reply.getRecordsCount() == query.getLimit()
                  || (query.getMaxBytes() > 0 && bytes[0] >= query.getMaxBytes()));
          bytes[0] += reply.getOverLimit() ? 0 : add(shard, slot, reply);
          Limits.checkReplyBytes(bytes[0]);
          return !reply.getOverLimit();
        });
    return reply.setReadPosition(readPosition(shard, matches.nodesVisited())).build();
  }

  /** Adds a record to a reply, and returns its size. */
  private int add(ShardView shard, int slot, ShardReply.Builder reply) {
    StoredRecord record = RecordCodec.read(shard.table, slot, Projection.of(query));
    if (record.getSerializedSize() < LARGE_RECORD_BYTES) {
      shard.checkpoint.step();
    } else {
      shard.checkpoint.check();
    }
    reply.addRecords(record);
    return record.getSerializedSize();
  }

  public ShardReply bounds(ShardView shard) {
    Cell[] bounds = new Cell[1];
    long visited =
        finder(shard)
            .search(
                slot -> {
                  boolean isShape = shard.shapes.has(shard.table, slot);
                  if (bounds[0] == null
                      || isShape
                      || !bounds[0].contains(shard.table.x(slot), shard.table.y(slot))) {
                    Cell own = ShapeIndex.envelope(shard.table, slot);
                    bounds[0] = bounds[0] == null ? own : bounds[0].span(own);
                  }
                  return true;
                });
    ShardReply.Builder reply =
        ShardReply.newBuilder().setReadPosition(readPosition(shard, visited));
    return (bounds[0] == null ? reply : reply.setBounds(RegionCodec.encode(bounds[0]))).build();
  }

  /** The records that were in the shard at the query's position, and have gone since. */
  public ShardReply departures(ShardView shard) {
    return new CrossingLister(shard, query, selection, now).departures();
  }

  private ReadPosition readPosition(ShardView shard, long nodesVisited) {
    return new CrossingLister(shard, query, selection, now).readPosition(nodesVisited);
  }
}

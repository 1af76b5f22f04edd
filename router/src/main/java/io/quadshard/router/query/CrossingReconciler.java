package io.quadshard.router.query;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Projection;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.CrossingLogTruncatedException;
import io.quadshard.cluster.proto.DeferredChange;
import io.quadshard.cluster.proto.MoveTombstone;
import io.quadshard.cluster.proto.ReadPosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.table.Expiries;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.v1.QueryStats;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.ObjIntConsumer;

/**
 * The correction of one query for the records that were crossing between shards. Each shard is read
 * at its own instant, so such a record could be seen twice or missed.
 *
 * <p>A record leaves one shard before it enters the next, so it is never in two at once. That gives
 * two rules:
 *
 * <ul>
 *   <li>If two shards both report it, it entered the one that was read later during this query, and
 *       that shard lists it among its <em>arrivals</em>. Only those ids need checking for repeats.
 *   <li>If no shard reports it, some shard had let it go while the next had not yet taken it in.
 *       The first kept a <em>tombstone</em>, and the second's applied step shows that it was too
 *       early.
 * </ul>
 *
 * <p>Shards list crossings from a position that this router saw before the query began, so no clock
 * is involved. A query of one shard reads one instant, and needs none of this.
 */
public final class CrossingReconciler {
  /**
   * The bytes of crossings that all shards together may list at the first attempt. Positions go
   * stale while nobody asks, as in a load, and starting again from fresh ones is cheaper than
   * listing all that came meanwhile.
   */
  private static final long CROSSING_BYTES = 512 << 10;

  /** Each new attempt allows twice as much, up to this many times, so a busy spell is outlasted. */
  private static final int MAX_DOUBLINGS = 7;

  private final RoutingState routing;
  private final ShardQuery template;
  private final Map<Leaf, Long> since = new HashMap<>();
  private final Map<Leaf, ReadPosition> readPositions = new LinkedHashMap<>();

  private final Set<Long> asked = new TreeSet<>();

  /**
   * Must be made before any shard is asked. {@code candidates} are all the shards that may be
   * asked.
   */
  public CrossingReconciler(RoutingState routing, List<Leaf> candidates, ShardQuery template) {
    this.routing = routing;
    this.template = template;
    if (candidates.size() > 1) {
      candidates.forEach(
          shard -> since.put(shard, routing.positions().getOrDefault(shard.id(), 0L)));
    }
  }

  public ShardQuery.Builder queryFor(Leaf shard) {
    asked.add(shard.id());
    ShardQuery.Builder query = routing.layout().address(template.toBuilder(), shard);
    Long position = since.get(shard);
    if (position == null) {
      return query;
    }
    long allowed = CROSSING_BYTES << Math.min(routing.truncations(), MAX_DOUBLINGS);
    return query.setSince(position).setMaxCrossingBytes(allowed / since.size());
  }

  public void add(Leaf shard, ReadPosition readPosition) {
    readPositions.put(shard, readPosition);
    routing.positions().merge(shard.id(), readPosition.getPosition(), Math::max);
  }

  boolean isOfOneShard() {
    return readPositions.size() < 2;
  }

  /**
   * Throws if the query must start again, which it then does from the positions that this attempt
   * learned.
   */
  void checkHistory() {
    if (!isOfOneShard() && readPositions.values().stream().anyMatch(ReadPosition::getHistoryLost)) {
      throw new CrossingLogTruncatedException();
    }
  }

  /** The records that no shard had when it was read, as they last were. Call after all are read. */
  public List<StoredRecord> inFlight() {
    return missed().stream().map(this::recordOf).toList();
  }

  StoredRecord recordOf(MoveTombstone tombstone) {
    return Projection.of(template).of(tombstone.getRecord());
  }

  /** The tombstones of the records that are {@link #inFlight}. */
  List<MoveTombstone> missed() {
    if (isOfOneShard()) {
      return List.of();
    }
    checkHistory();
    // The write that a tombstone is crossing for may have renewed it, so only an expiry before the
    // query counts.
    long began =
        readPositions.values().stream().mapToLong(ReadPosition::getTimeMillis).min().orElseThrow();
    return readPositions.values().stream()
        .flatMap(readPosition -> readPosition.getTombstonesList().stream())
        .filter(this::wasMissed)
        .filter(tombstone -> !Expiries.isPast(tombstone.getRecord().getExpiry(), began))
        .toList();
  }

  private boolean wasMissed(MoveTombstone tombstone) {
    Key destination =
        new Key(
            tombstone.getToX(), tombstone.getToY(), tombstone.getRecord().getId().toByteArray());
    ReadPosition next = readPositions.get(routing.layout().map().owner(destination));
    return next != null
        && (next.getAppliedOrDefault(tombstone.getSourceSlice(), 0) < tombstone.getArrivalStep()
            || (next.getDeferredCount() > 0
                && next.getDeferredList()
                    .contains(
                        DeferredChange.newBuilder()
                            .setSlice(tombstone.getSourceSlice())
                            .setStep(tombstone.getArrivalStep())
                            .setId(tombstone.getRecord().getId())
                            .build())));
  }

  /** The ids that may appear more than once among the shards' matches and {@link #inFlight}. */
  public Set<ByteString> unsettled() {
    return unsettledKeys().keySet();
  }

  /** The unsettled ids, each with a position that it had, inside the region, during the query. */
  private Map<ByteString, StoredKey> unsettledKeys() {
    Map<ByteString, StoredKey> keys = new HashMap<>();
    for (StoredRecord record : inFlight()) {
      keys.put(record.getId(), RecordCodec.store(RecordCodec.key(record)));
    }
    readPositions
        .values()
        .forEach(
            readPosition ->
                readPosition.getArrivalsList().forEach(key -> keys.put(key.getId(), key)));
    return keys;
  }

  /** The query that asks a shard which records have left it since it was read. */
  ShardQuery departuresFrom(Leaf shard) {
    return queryFor(shard)
        .clearRegion()
        .clearWhere()
        .setSince(requireNonNull(readPositions.get(shard)).getPosition())
        .build();
  }

  /**
   * Corrects the shards' counts, one record at a time. Arrivals come off, and each unsettled id
   * goes back once, unless a shard has counted it already as one of its long-standing records. Such
   * a record must have left that shard since, so it is among its departures.
   *
   * @param departures each shard's reply to {@link #departuresFrom}, asked after all were read
   */
  void correct(Map<Leaf, ShardReply> departures, ObjIntConsumer<StoredKey> add) {

    Map<ByteString, StoredKey> uncounted = unsettledKeys();
    for (Map.Entry<Leaf, ReadPosition> read : readPositions.entrySet()) {
      Set<ByteString> arrived = new HashSet<>();
      for (StoredKey key : read.getValue().getArrivalsList()) {
        arrived.add(key.getId());
        add.accept(key, -1);
      }
      requireNonNull(departures.get(read.getKey())).getDepartedList().stream()
          .filter(id -> !arrived.contains(id))
          .forEach(uncounted::remove);
    }
    uncounted.values().forEach(key -> add.accept(key, 1));
  }

  public QueryStats stats() {
    return QueryStats.newBuilder()
        .setShardsAsked(asked.size())
        .setNodesVisited(
            readPositions.values().stream().mapToLong(ReadPosition::getNodesVisited).sum())
        .addAllShardIds(asked)
        .build();
  }
}

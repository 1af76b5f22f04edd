package io.quadshard.router.query;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.table.Expiries;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.Ghost;
import io.quadshard.proto.internal.Reading;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.StoredKey;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.route.View;
import io.quadshard.v1.QueryStats;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.ObjIntConsumer;

/**
 * The instants at which one query read its shards, and what they say of records that were crossing.
 *
 * <p>A record leaves one shard before it enters the next, so it is never in two at once. That gives
 * two rules:
 *
 * <ul>
 *   <li>If two shards both report it, it entered the one that was read later during this query, and
 *       that shard lists it among its <em>arrivals</em>. Only those ids need watching for repeats.
 *   <li>If no shard reports it, some shard had let it go while the next had not yet taken it in.
 *       The first kept a <em>ghost</em>, and the second's applied step shows that it was too early.
 * </ul>
 *
 * <p>Shards list crossings from a position that this router saw before the query began, so no clock
 * is involved. A query of one shard reads one instant, and needs none of this.
 */
public final class Readings {
  /**
   * What the shards may list between them at first. Positions go stale while nobody asks, as in a
   * load, and starting again from fresh ones is cheaper than listing all that came meanwhile.
   */
  private static final long CROSSING_BYTES = 512 << 10;

  /** Each new attempt allows twice as much, up to this many times, so a busy spell is outlasted. */
  private static final int MAX_DOUBLINGS = 7;

  private final View view;
  private final ShardQuery template;
  private final Map<Leaf, Long> since = new HashMap<>();
  private final Map<Leaf, Reading> readings = new LinkedHashMap<>();

  private final Set<Long> asked = new TreeSet<>();

  /** Must be made before any shard is asked. {@code candidates} are all that may be. */
  public Readings(View view, List<Leaf> candidates, ShardQuery template) {
    this.view = view;
    this.template = template;
    if (candidates.size() > 1) {
      candidates.forEach(shard -> since.put(shard, view.positions().getOrDefault(shard.id(), 0L)));
    }
  }

  public ShardQuery.Builder queryFor(Leaf shard) {
    asked.add(shard.id());
    ShardQuery.Builder query =
        template.toBuilder().setScope(view.layout().scope(shard.group())).setShard(shard.id());
    Long position = since.get(shard);
    if (position == null) {
      return query;
    }
    long allowed = CROSSING_BYTES << Math.min(view.outpaced(), MAX_DOUBLINGS);
    return query.setSince(position).setMaxCrossingBytes(allowed / since.size());
  }

  public void add(Leaf shard, Reading reading) {
    readings.put(shard, reading);
    view.positions().merge(shard.id(), reading.getPosition(), Math::max);
  }

  boolean isOfOneShard() {
    return readings.size() < 2;
  }

  /** The records that no shard had when it was read, as they last were. Call after all are read. */
  public List<StoredRecord> inFlight() {
    if (isOfOneShard()) {
      return List.of();
    }
    if (readings.values().stream().anyMatch(Reading::getHistoryLost)) {
      // The next attempt starts from the positions that this one learned.
      throw Errors.outpaced();
    }
    // The write that a ghost is crossing for may have renewed it, so only an expiry before the
    // query counts.
    long began = readings.values().stream().mapToLong(Reading::getTimeMillis).min().orElseThrow();
    return readings.values().stream()
        .flatMap(reading -> reading.getGhostsList().stream())
        .filter(this::wasMissed)
        .map(Ghost::getRecord)
        .filter(record -> !Expiries.isPast(record.getExpiry(), began))
        .map(record -> template.getPointsOnly() ? RecordCodec.pointOnly(record) : record)
        .toList();
  }

  private boolean wasMissed(Ghost ghost) {
    Key destination =
        new Key(ghost.getToX(), ghost.getToY(), ghost.getRecord().getId().toByteArray());
    Reading next = readings.get(view.layout().map().owner(destination));
    return next != null
        && next.getAppliedOrDefault(ghost.getSourceGroup(), 0) < ghost.getArrivalStep();
  }

  /** The ids that may turn up more than once among the shards' matches and {@link #inFlight}. */
  public Set<ByteString> unsettled() {
    return unsettledKeys().keySet();
  }

  /** Each with a position that it had, inside the region, during the query. */
  private Map<ByteString, StoredKey> unsettledKeys() {
    Map<ByteString, StoredKey> keys = new HashMap<>();
    for (StoredRecord record : inFlight()) {
      keys.put(record.getId(), RecordCodec.store(RecordCodec.key(record)));
    }
    readings
        .values()
        .forEach(reading -> reading.getArrivalsList().forEach(key -> keys.put(key.getId(), key)));
    return keys;
  }

  /** Asks a shard what it has lost since it was read. */
  ShardQuery departuresFrom(Leaf shard) {
    return queryFor(shard)
        .clearRegion()
        .clearWhere()
        .setSince(requireNonNull(readings.get(shard)).getPosition())
        .build();
  }

  /**
   * Corrects the shards' counts, one record at a time. Arrivals come off, and each unsettled id
   * goes back once, unless a shard has counted it already as one of its long-standing records. Such
   * a record must have left that shard since, so it is among its departures.
   *
   * @param departures each shard's reply to {@link #departuresFrom}, asked after all were read;
   *     none if nothing is unsettled
   */
  void correct(Map<Leaf, CompletableFuture<ShardReply>> departures, ObjIntConsumer<StoredKey> add) {
    if (departures.isEmpty()) {
      return;
    }
    Map<ByteString, StoredKey> uncounted = unsettledKeys();
    for (Map.Entry<Leaf, Reading> read : readings.entrySet()) {
      Set<ByteString> arrived = new HashSet<>();
      for (StoredKey key : read.getValue().getArrivalsList()) {
        arrived.add(key.getId());
        add.accept(key, -1);
      }
      Calls.join(requireNonNull(departures.get(read.getKey()))).getDepartedList().stream()
          .filter(id -> !arrived.contains(id))
          .forEach(uncounted::remove);
    }
    uncounted.values().forEach(key -> add.accept(key, 1));
  }

  public QueryStats stats() {
    return QueryStats.newBuilder()
        .setShardsAsked(asked.size())
        .setNodesVisited(readings.values().stream().mapToLong(Reading::getNodesVisited).sum())
        .addAllShardIds(asked)
        .build();
  }
}

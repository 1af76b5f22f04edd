package io.quadshard.server.state.group;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.Round;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.ShardStep;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.Sweep;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.table.RecordTable;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.idtable.Outbox;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.StagedShard;
import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The state of one collection in one data group: its slices of the id table, its shards, and its
 * part in any transfers.
 */
public final class CollectionState {
  private static final int HOLD_BACKOFF_MILLIS = 5;
  private static final int FULL_OUTBOX_BACKOFF_MILLIS = 20;

  private final DataStateMachine.Identity identity;
  final Map<Integer, SliceState> slices = new TreeMap<>();
  final Map<Long, Shard> shards = new TreeMap<>();
  private final TransferState transfers;

  /** Null from format 2 on. */
  private @Nullable Format1Transfer format1;

  private Layout layout;

  CollectionState(
      DataStateMachine.Identity identity,
      int format,
      StoredLayout stored,
      Consumer<Runnable> background) {
    this.identity = identity;
    this.layout = Layout.of(stored, identity.foundingGroups());
    this.format1 = format == DataFormat.FIRST ? new Format1Transfer(identity.hashSeed()) : null;
    this.transfers =
        new TransferState(
            () -> new StagedShard(newShard(), background), () -> new StagedSlice(layout));
    followLayout();
    chooseSinks();
  }

  /**
   * Keeps the shards and slices that the layout gives this group, and starts those that it lacks.
   */
  void followLayout() {
    Set<Long> own =
        layout.map().shards().stream()
            .filter(shard -> shard.group() == identity.group())
            .map(ShardMap.Leaf::id)
            .collect(Collectors.toSet());
    shards.keySet().retainAll(own);
    // A stage may have been begun at an earlier revision.
    own.forEach(id -> shards.computeIfAbsent(id, key -> newShard()).follow(layout));
    slices.keySet().removeIf(id -> layout.slices().withId(id).isEmpty());
    layout.slices().all().stream()
        .filter(slice -> slice.group() == identity.group())
        .forEach(
            slice ->
                slices.computeIfAbsent(
                    slice.id(), id -> new SliceState(slice, new IdTable(layout.seed()), layout)));
    limitJournals();
  }

  private void limitJournals() {
    slices.values().forEach(slice -> slice.ids().journal().follow(layout.collection()));
    transfers.stagedSlices().forEach(slice -> slice.ids.journal().follow(layout.collection()));
  }

  /**
   * Slices change the shards directly if all of those are in this group, and otherwise use their
   * outboxes.
   */
  void chooseSinks() {
    boolean direct =
        format1 != null
            ? identity.foundingGroups() == 1
            : writeLayout().map().shards().stream()
                .allMatch(shard -> shard.group() == identity.group());
    slices.forEach(
        (id, slice) -> {
          Outbox outbox = slice.ids().outbox();
          if (direct && !outbox.isEmpty()) {
            deliverLocally(id, outbox);
          }
          slice
              .ids()
              .setSink(
                  direct
                      ? new LocalShardApplier(id, outbox, this::findShard, format1 != null)
                      : outbox);
        });
  }

  private void deliverLocally(int slice, Outbox outbox) {
    for (Round round : outbox.after(0)) {
      for (ShardStep step : round.getStepsList()) {
        findShard(step.getShard()).ifPresent(shard -> shard.deliver(slice, step.getStep()));
      }
    }
    shards.values().forEach(shard -> shard.landed(slice, Long.MAX_VALUE));
    outbox.forgetThrough(Long.MAX_VALUE);
  }

  private Shard newShard() {
    return new Shard(layout, identity.hashSeed());
  }

  /** The layout that queries go by. */
  public Layout layout() {
    return layout;
  }

  /** The caller must then bring the shards and slices into line with it. */
  void setLayout(Layout next) {
    layout = next.revisedBy(layout);
  }

  /** Takes the settings and the reach of a layout, if they are later. */
  void revise(Layout other) {
    layout = layout.revisedBy(other);
    shards.values().forEach(shard -> shard.follow(layout));
    limitJournals();
  }

  /**
   * Refuses a caller that goes by an earlier revision. It may be using a name that the collection
   * no longer has, or may leave out a shard whose shapes now reach its region.
   */
  private void checkRevision(Scope scope, boolean isOfFormat1) {
    if (scope.getRevision() < layout.revision()) {
      throw isOfFormat1
          ? Topology.routerTooOld()
          : stale("the collection is at revision " + layout.revision());
    }
  }

  private Layout writeLayout() {
    return transfers.writeLayout(layout);
  }

  public TransferState transfers() {
    return transfers;
  }

  public List<SliceState> slices() {
    return List.copyOf(slices.values());
  }

  /** Zero is format 1's name for the slice with this group's number. */
  public Optional<SliceState> findSlice(int id) {
    return Optional.ofNullable(slices.get(id == 0 ? identity.group() : id));
  }

  public SliceState slice(int id) {
    return findSlice(id).orElseThrow(() -> stale("slice " + id + " is not in this group"));
  }

  /**
   * The slice that a call is for. A router of format 1 names none, and picks a group by the number
   * of groups that it last heard of, so its ids may be another slice's.
   */
  public SliceState sliceFor(Scope scope, Supplier<Stream<ByteString>> ids) {
    checkRevision(scope, scope.getSlice() == 0);
    SliceState slice = slice(scope.getSlice());
    if (scope.getSlice() == 0
        && ids.get()
            .anyMatch(
                id ->
                    !layout
                        .slices()
                        .owner(id.toByteArray(), layout.seed())
                        .equals(slice.slice()))) {
      throw Topology.routerTooOld();
    }
    return slice;
  }

  public Optional<Shard> findShard(long id) {
    return Optional.ofNullable(shards.get(id));
  }

  public Shard shard(long id) {
    Shard shard = shards.get(id);
    if (shard == null) {
      throw stale("shard " + id + " is not in this group");
    }
    return shard;
  }

  /** A query's shard, if it has the cell that the query's layout gives it. */
  public Shard shardFor(ShardQuery query) {
    checkRevision(query.getScope(), query.getShardEpoch() == 0);
    Shard shard = shard(query.getShard());
    long own = layout.epochOf(query.getShard());
    long callers = query.getScope().getEpoch();
    // A router of format 1 names only its layout's epoch, and would overlook deferred changes.
    boolean agrees =
        query.getShardEpoch() != 0
            ? query.getShardEpoch() == own
            : own <= callers && callers <= layout.epoch() && shard.deferred().isEmpty();
    if (!agrees) {
      throw stale("shard " + query.getShard() + " is at epoch " + own);
    }
    return shard;
  }

  private StaleLayoutException stale(String why) {
    return new StaleLayoutException(why, layout);
  }

  Stream<Shard> shardsWorthCompacting() {
    return shards.values().stream().filter(Shard::isWorthCompacting);
  }

  public boolean hasDuePivot() {
    return slices.values().stream().anyMatch(slice -> !slice.duePivots().isEmpty());
  }

  /** The records in each of this group's shards. */
  public Map<Long, Long> shardSizes() {
    Map<Long, Long> sizes = new TreeMap<>();
    shards.forEach((id, shard) -> sizes.put(id, (long) shard.table().size()));
    return sizes;
  }

  public ShardStats stats(long now) {
    ShardStats.Builder stats = ShardStats.newBuilder().putAllShardSizes(shardSizes());
    shards.forEach(
        (id, shard) ->
            stats.putExpired(id, shard.table().expiries().countExpired(now, Integer.MAX_VALUE)));
    slices.forEach(
        (id, slice) ->
            stats
                .addAllVacant(slice.pivots.vacant())
                .addAllDue(slice.duePivots())
                .putEdits(id, slice.ids().journal().end()));
    return stats.build();
  }

  /** Throws unless each shard's index is sound and has only records that the map gives it. */
  public void checkInvariants() {
    shards.forEach(
        (id, shard) -> {
          shard.checkInvariants();
          RecordTable table = shard.table();
          if (shard.index().size() != table.size()
              || table.slots().anyMatch(slot -> layout.map().owner(table.key(slot)).id() != id)) {
            throw new IllegalStateException(
                "shard " + id + " of '" + layout.name() + "' has a record out of place");
          }
        });
  }

  /** Throws if a write would be refused now. Leaders ask first, to keep refusals out of the log. */
  public void checkWritable(SliceState slice, WriteRequest write) {
    checkNotHeld(slice);
    if (transfers.hold().filter(hold -> slice.keysOf(write).anyMatch(hold::stops)).isPresent()) {
      throw held();
    }
    if (slice.ids().outbox().isFull()) {
      throw new BusyException(
          "the shards of '" + layout.name() + "' are too far behind its writes",
          FULL_OUTBOX_BACKOFF_MILLIS);
    }
  }

  private void checkNotHeld(SliceState slice) {
    if ((format1 != null && format1.pausesWrites()) || holdsWhole(slice)) {
      throw held();
    }
  }

  private boolean holdsWhole(SliceState slice) {
    return transfers.hold().filter(hold -> hold.stops(slice.slice())).isPresent();
  }

  public boolean isHeld(Key key) {
    return transfers.hold().filter(hold -> hold.stops(key)).isPresent();
  }

  private BusyException held() {
    return new BusyException(
        "some writes to '" + layout.name() + "' are held for the end of a transfer",
        HOLD_BACKOFF_MILLIS);
  }

  WriteReceipt write(WriteRequest write, long timeMillis, long stamp) {
    SliceState slice = slice(write.getScope().getSlice());
    Optional<WriteReceipt> earlier = slice.ids().dedupCache().find(write.getDigest());
    if (earlier.isPresent()) {
      return earlier.get();
    }
    checkWritable(slice, write);
    slice.ids().journal().setStamp(stamp);
    return slice.write(write, writeLayout(), timeMillis);
  }

  WriteReceipt sweep(Sweep sweep, long timeMillis, long stamp) {
    SliceState slice = slice(sweep.getSlice());
    checkWritable(slice, WriteRequest.newBuilder().addAllDeletes(sweep.getIdsList()).build());
    slice.ids().journal().setStamp(stamp);
    return slice.sweep(sweep.getIdsList(), writeLayout(), timeMillis);
  }

  /**
   * A slice, unless a transfer holds all of it. Its successors may then have had their last chunk.
   */
  public SliceState unheld(int id) {
    SliceState slice = slice(id);
    if (holdsWhole(slice)) {
      throw held();
    }
    return slice;
  }

  /** Ends the writes of one log entry, or those before a change of the layout. */
  void seal() {
    for (SliceState slice : slices.values()) {
      slice.ids().seal(writeLayout());
    }
  }

  /**
   * Returns the shard, unless it or the slice has gone. All that one had for the other was then
   * delivered before the switch.
   */
  Optional<Shard> deliver(Delivery delivery) {
    long epoch = delivery.getScope().getEpoch();
    if (epoch > layout.epoch()) {
      throw new StaleLayoutException(
          "group " + identity.group() + " is at epoch " + layout.epoch() + ", not " + epoch);
    }
    Optional<Shard> shard =
        findShard(delivery.getShard())
            .filter(found -> layout.slices().withId(delivery.getSourceSlice()).isPresent());
    shard.ifPresent(found -> found.deliver(delivery));
    return shard;
  }

  /**
   * Catches up with the switches that this group had no part in, as it had nothing of the
   * collection.
   */
  void rejoin(Layout later) {
    if (later.epoch() > layout.epoch()
        && shards.isEmpty()
        && slices.isEmpty()
        && transfers.hold().isEmpty()
        && !later.groups().contains(identity.group())) {
      setLayout(later);
    }
  }

  void hold(HoldRequest request) {
    seal();
    transfers.beginHold(request, layout);
  }

  void end(EndRequest request) {
    seal();
    transfers.end(request);
    chooseSinks();
  }

  boolean isOfFormat1() {
    return format1 != null;
  }

  Format1Transfer format1() {
    return requireNonNull(format1);
  }

  /** Goes to format 2. A transfer of format 1 has either switched everywhere, or is abandoned. */
  void upgrade() {
    format1 = null;
    slices.forEach(
        (id, slice) -> {
          if (!slice.ids().usesOutbox()) {
            // Crossings were counted by shard, and later steps must be above all of those counts.
            shards.values().forEach(shard -> slice.ids().outbox().skipThrough(shard.lastStep(id)));
          }
        });
    chooseSinks();
  }
}

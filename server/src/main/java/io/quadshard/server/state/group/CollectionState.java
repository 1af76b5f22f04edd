package io.quadshard.server.state.group;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.CollectionHead;
import io.quadshard.cluster.proto.MapChange;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.StageRef;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.table.RecordTable;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.idtable.Outbox;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.StagedRecords;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The state of one collection in one data group: its slice of the id table, its shards, and any
 * transfer's stages and hold.
 */
public final class CollectionState {

  private static final int HOLD_BACKOFF_MILLIS = 5;
  private static final int FULL_OUTBOX_BACKOFF_MILLIS = 20;

  private final DataStateMachine.Identity identity;
  private final IdTable ids;
  private final VacatedPivots pivots;
  private final Map<Long, Shard> shards = new TreeMap<>();

  private final Map<Long, StagedRecords> stages = new TreeMap<>();

  /** New shards, already filled for the coming switch. A snapshot leaves them out. */
  private final Map<Long, Shard> prepared = new TreeMap<>();

  private Layout layout;
  private HoldState hold = HoldState.NEVER_HELD;

  /**
   * Keeps writes paused until every group has switched. While a group still answers by the old map,
   * a query could miss a write made by the new one.
   */
  private boolean awaitsRelease;

  CollectionState(DataStateMachine.Identity identity, Layout layout) {
    this.identity = identity;
    this.layout = layout;
    Outbox outbox = new Outbox();
    this.ids =
        new IdTable(
            layout.seed(),
            outbox,
            identity.dataGroups() == 1
                ? new LocalShardApplier(identity.group(), this::shard)
                : outbox);
    this.pivots = new VacatedPivots(identity, ids, layout.map());
    followMap();
  }

  /** Keeps the shards that the map gives this group, and starts those that are new. */
  private void followMap() {
    Set<Long> own =
        layout.map().shards().stream()
            .filter(shard -> shard.group() == identity.group())
            .map(ShardMap.Leaf::id)
            .collect(Collectors.toSet());
    shards.keySet().retainAll(own);
    own.forEach(id -> shards.computeIfAbsent(id, key -> prepared.getOrDefault(id, newShard())));
  }

  private Shard newShard() {
    return new Shard(layout, identity.hashSeed());
  }

  public Layout layout() {
    return layout;
  }

  public IdTable ids() {
    return ids;
  }

  public Shard shard(long id) {
    Shard shard = shards.get(id);
    if (shard == null) {
      throw new StaleLayoutException("shard " + id + " is not in this group");
    }
    return shard;
  }

  Stream<Shard> shardsWorthCompacting() {
    return shards.values().stream().filter(Shard::isWorthCompacting);
  }

  public boolean hasDuePivot() {
    return !pivots.due().isEmpty();
  }

  /** The records in each of this group's shards. */
  public Map<Long, Long> shardSizes() {
    Map<Long, Long> sizes = new TreeMap<>();
    shards.forEach((id, shard) -> sizes.put(id, (long) shard.table().size()));
    return sizes;
  }

  public ShardStats stats(long now) {
    ShardStats.Builder stats = ShardStats.newBuilder();
    shards.forEach(
        (id, shard) ->
            stats.putExpired(id, shard.table().expiries().countExpired(now, Integer.MAX_VALUE)));
    return stats
        .addAllVacant(pivots.vacant())
        .addAllDue(pivots.due())
        .putAllShardSizes(shardSizes())
        .putEdits(identity.group(), ids.journal().end())
        .build();
  }

  /** Throws unless each shard's index is sound and has only records that the map gives it. */
  public void checkInvariants() {
    shards.forEach(
        (id, shard) -> {
          shard.index().checkInvariants();
          RecordTable table = shard.table();
          if (shard.index().size() != table.size()
              || table.slots().anyMatch(slot -> layout.map().owner(table.key(slot)).id() != id)) {
            throw new IllegalStateException(
                "shard " + id + " of '" + layout.name() + "' has a record out of place");
          }
        });
  }

  /** Throws if a write would be refused now. Leaders ask first, to keep refusals out of the log. */
  public CollectionState checkWritable() {
    if (hold.writesPaused() || awaitsRelease) {
      throw new BusyException(
          "writes to '" + layout.name() + "' are held for the end of a transfer",
          HOLD_BACKOFF_MILLIS);
    }
    if (ids.outbox().bytes() > Limits.OUTBOX_BYTES) {
      throw new BusyException(
          "the shards of '" + layout.name() + "' are too far behind its writes",
          FULL_OUTBOX_BACKOFF_MILLIS);
    }
    return this;
  }

  /** The shards that a write's records are in now, and those that it puts them in. */
  public Set<Long> shardsOf(WriteRequest write) {
    Stream<StoredRecord> before =
        Stream.concat(
                write.getPutsList().stream().map(StoredRecord::getId),
                write.getDeletesList().stream())
            .flatMap(id -> ids.stored(id).stream());
    return (write.getKeepPoint() ? before : Stream.concat(before, write.getPutsList().stream()))
        .map(record -> layout.map().owner(RecordCodec.key(record)).id())
        .collect(Collectors.toSet());
  }

  WriteReceipt write(WriteRequest write, long timeMillis) {
    Optional<WriteReceipt> earlier = ids.dedupCache().find(write.getDigest());
    if (earlier.isPresent()) {
      return earlier.get();
    }
    WriteReceipt.Builder receipt = edit(() -> ids.write(write, layout, timeMillis));
    if (write.getDeletesCount() > 0
        && pivots.due().stream()
            .anyMatch(pivot -> write.getDeletesList().contains(pivot.getId()))) {
      receipt.getReplyBuilder().setVacatedEpoch(layout.epoch());
    }
    ids.dedupCache().remember(write.getDigest(), receipt.build(), timeMillis);
    return receipt.build();
  }

  WriteReceipt sweep(List<ByteString> expired, long timeMillis) {
    return edit(() -> {
          ids.sweep(expired, layout, timeMillis);
          return WriteReply.getDefaultInstance();
        })
        .build();
  }

  private WriteReceipt.Builder edit(Supplier<WriteReply> change) {
    checkWritable();
    return WriteReceipt.newBuilder()
        .setFirstRound(ids.outbox().nextRound())
        .setReply(pivots.during(change))
        .setLastRound(ids.outbox().lastRound());
  }

  void stage(Chunk chunk) {
    StagedRecords stage =
        stages.getOrDefault(chunk.getStage(), new StagedRecords(identity.hashSeed()));
    if (chunk.getNumber() > stage.chunks()) {
      throw new TransferConflictException(
          "chunk " + chunk.getNumber() + " came before the one it follows");
    }
    if (chunk.getNumber() == stage.chunks()) {
      stage.add(chunk);
      stages.put(chunk.getStage(), stage);
    }
  }

  void hold(HoldState next) {
    if (next.isBefore(hold)) {
      throw new TransferConflictException("a later hold of the transfer has come already");
    }
    hold = next;
  }

  /**
   * Switches to a transfer's new map. Every group's writes are paused and every outbox delivered,
   * so nothing is moving.
   */
  void switchMap(MapChange stored, List<StageRef> staged) {
    MapTransition change = layout.transition(stored);
    Strips strips = change.strips();
    if (strips != null) {
      detach(strips);
    }
    layout = layout.after(change);
    followMap();
    byShard(staged)
        .forEach(
            (id, refs) -> {
              if (shards.containsKey(id) && !prepared.containsKey(id)) {
                shard(id).adopt(stagesOf(refs));
              }
            });
    prepared.clear();
    shards.values().forEach(Shard::startEpoch);
    stages.clear();
    hold = HoldState.NEVER_HELD;
    awaitsRelease = true;
    ids.outbox().forgetThrough(Long.MAX_VALUE);
    pivots.follow(change);
  }

  private void detach(Strips strips) {
    ShardMap.Split split = layout.map().splitAt(strips.from()).orElseThrow();
    for (Quadrant quadrant : Quadrant.ALL) {
      for (ShardMap.Leaf leaf : split.child(quadrant).shards()) {
        Shard shard = shards.get(leaf.id());
        if (shard != null) {
          shard.detach(strips, quadrant);
        }
      }
    }
  }

  /** Builds the shards that a switch will start, from stages that are final. */
  void prepareSwitch(List<StageRef> staged) {
    byShard(staged)
        .forEach(
            (id, refs) -> {
              if (!shards.containsKey(id)
                  && !prepared.containsKey(id)
                  && refs.stream().allMatch(this::isComplete)) {
                Shard shard = newShard();
                shard.adopt(stagesOf(refs));
                prepared.put(id, shard);
              }
            });
  }

  private static Map<Long, List<StageRef>> byShard(List<StageRef> staged) {
    return staged.stream().collect(Collectors.groupingBy(StageRef::getShard));
  }

  private boolean isComplete(StageRef ref) {
    StagedRecords stage = stages.get(ref.getStage());
    return stage != null && stage.chunks() == ref.getChunks();
  }

  private List<StagedRecords> stagesOf(List<StageRef> refs) {
    if (!refs.stream().allMatch(this::isComplete)) {
      throw new IllegalStateException("a stage is not as its sender left it");
    }
    return refs.stream().map(ref -> requireNonNull(stages.get(ref.getStage()))).toList();
  }

  void release() {
    awaitsRelease = false;
  }

  long approximateBytes() {
    return ids.approximateBytes()
        + Stream.concat(
                shards.values().stream().map(Shard::table),
                stages.values().stream().map(StagedRecords::table))
            .mapToLong(SnapshotWriter::approximateBytes)
            .sum();
  }

  void save(SnapshotWriter out) {
    out.message(
        CollectionHead.newBuilder()
            .setLayout(layout.store())
            .setHoldState(hold.encode())
            .setAwaitsRelease(awaitsRelease)
            .addAllDue(pivots.due())
            .setStages(stages.size())
            .build());
    for (Map.Entry<Long, StagedRecords> stage : stages.entrySet()) {
      out.number(stage.getKey());
      stage.getValue().save(out);
    }
    ids.save(out);
    for (Shard shard : shards.values()) {
      shard.save(out);
    }
  }

  static CollectionState load(DataStateMachine.Identity identity, SnapshotReader in)
      throws IOException {
    CollectionHead head = in.message(CollectionHead.parser());
    CollectionState collection = new CollectionState(identity, Layout.of(head.getLayout()));
    collection.hold = HoldState.decode(head.getHoldState());
    collection.awaitsRelease = head.getAwaitsRelease();
    collection.pivots.restore(head.getDueList());
    for (int i = 0; i < head.getStages(); i++) {
      StagedRecords stage = new StagedRecords(identity.hashSeed());
      collection.stages.put(in.number(), stage);
      stage.load(in);
    }
    collection.ids.load(in);
    for (Shard shard : collection.shards.values()) {
      shard.load(in);
    }
    return collection;
  }
}

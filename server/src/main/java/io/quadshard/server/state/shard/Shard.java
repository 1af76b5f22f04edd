package io.quadshard.server.state.shard;

import com.google.protobuf.UnsafeByteOperations;
import io.quadshard.cluster.codec.FieldDictionary;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.MoveTombstone;
import io.quadshard.cluster.proto.ShardHead;
import io.quadshard.cluster.proto.Step;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.index.kd.ForestIndex;
import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.index.pr.PrQuadTree;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.idtable.StepNumbers;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * A shard: the records in one cell of the shard map, and their spatial index. It is part of a state
 * machine, under its lock.
 */
public final class Shard {

  /**
   * A listener to a shard's changes, by which a transfer keeps its copy up to date. It never alters
   * the shard.
   */
  public interface Observer {
    /** The record in this slot is about to be changed or removed. */
    void beforeChange(int slot);

    /** The record in this slot was just inserted or changed. */
    void afterChange(int slot);
  }

  private final Space space;
  private final Function<RecordTable, SpatialIndex> newIndex;
  private final List<Observer> observers = new CopyOnWriteArrayList<>();

  /** The last step applied from each slice of the id table, which makes deliveries repeatable. */
  private final Map<Integer, Long> applied = new HashMap<>();

  private RecordTable table = new RecordTable(new FieldDictionary());
  private SpatialIndex index;
  private CrossingLog crossings = new CrossingLog(0);

  /**
   * A transfer left many slots free. Its cell has shrunk, so new records are unlikely to fill them.
   */
  private boolean shrunk;

  public Shard(Layout layout, long hashSeed) {
    this.space = layout.space();
    this.newIndex =
        records ->
            switch (layout.collection().getIndex()) {
              case INDEX_KIND_PR_QUADTREE ->
                  new PrQuadTree(space, records, PrQuadTree.BUCKET_CAPACITY);
              case INDEX_KIND_KD_FOREST -> new ForestIndex(records, hashSeed);
              case INDEX_KIND_UNSPECIFIED, INDEX_KIND_POINT_QUADTREE ->
                  new PointQuadTree(space, records, Variant.SHARDS);
              case UNRECOGNIZED ->
                  throw new IllegalStateException(
                      "collection '" + layout.name() + "' has an index of a later release");
            };
    this.index = newIndex.apply(table);
  }

  /** For reading only. */
  public RecordTable table() {
    return table;
  }

  /** For reading only. */
  public SpatialIndex index() {
    return index;
  }

  Space space() {
    return space;
  }

  CrossingLog crossings() {
    return crossings;
  }

  Map<Integer, Long> applied() {
    return applied;
  }

  /** Safe under the read lock. */
  public void addObserver(Observer observer) {
    observers.add(observer);
  }

  /** Safe with no lock. */
  public void removeObserver(Observer observer) {
    observers.remove(observer);
  }

  public void deliver(Delivery delivery) {
    int source = delivery.getSourceGroup();
    for (Step step : delivery.getStepsList()) {
      if (step.getNumber() > applied.getOrDefault(source, 0L)) {
        step.getChangesList()
            .forEach(change -> apply(change, source, StepNumbers.insertsAfter(step.getNumber())));
        applied.put(source, step.getNumber());
      }
    }
    landed(source, delivery.getLandedStep());
  }

  /** Records that a slice's steps up to this one are applied in every shard. */
  public void landed(int source, long step) {
    crossings.landed(source, step);
  }

  /** Counts one more step from a slice that sends no deliveries, and returns its number. */
  public long takeStep(int source) {
    return applied.merge(source, 1L, Long::sum);
  }

  public boolean isWorthCompacting() {
    return shrunk || table.isSparse();
  }

  /**
   * Copies the records to a table of their size, and returns the step that swaps it in. Compaction
   * renumbers the slots, so it is left for a later delivery while there is an observer, which
   * refers to them.
   */
  public Runnable compact() {
    if (!observers.isEmpty()) {
      return () -> {};
    }
    RecordTable compact = new RecordTable(new FieldDictionary());
    SpatialIndex built = newIndex.apply(compact);
    built.insertAll(copy(List.of(table), compact));
    return () -> {
      if (observers.isEmpty()) {
        table = compact;
        index = built;
        shrunk = false;
        crossings.forgetEvents();
      }
    };
  }

  private static SlotList copy(List<RecordTable> sources, RecordTable target) {
    SlotList slots = new SlotList();
    sources.forEach(from -> from.slots().forEach(slot -> slots.add(target.copy(from, slot))));
    return slots;
  }

  /**
   * For a record that leaves, {@code arrivalStep} is the slice's step that inserts it in its next
   * shard.
   */
  public void apply(Change change, int source, long arrivalStep) {
    StoredRecord record = change.getRecord();
    if (change.getKind() == Change.Kind.KIND_INSERT) {
      insert(record);
      return;
    }
    Key from = new Key(change.getFromX(), change.getFromY(), record.getId().toByteArray());
    switch (change.getKind()) {
      case KIND_UPDATE -> update(from, record);
      case KIND_LEAVE -> crossings.inFlight(leave(from, record, source, arrivalStep));
      default -> remove(slotToChange(from));
    }
  }

  public void insert(StoredRecord record) {
    int slot = RecordCodec.add(table, record);
    index.insert(slot);
    crossings.arrived(slot);
    afterChange(slot);
  }

  private void update(Key from, StoredRecord record) {
    int slot = slotToChange(from);
    index.move(slot, record.getX(), record.getY());
    RecordCodec.rewrite(table, slot, record);
    afterChange(slot);
  }

  private MoveTombstone leave(Key from, StoredRecord to, int source, long arrivalStep) {
    int slot = slotToChange(from);
    MoveTombstone tombstone =
        MoveTombstone.newBuilder()
            .setRecord(RecordCodec.read(table, slot, false))
            .setToX(to.getX())
            .setToY(to.getY())
            .setSourceGroup(source)
            .setArrivalStep(arrivalStep)
            .build();
    remove(slot);
    return tombstone;
  }

  private int slotToChange(Key key) {
    int slot = index.find(key);
    if (slot == RecordTable.NONE) {
      throw new IllegalStateException("the id table and a shard disagree about a record's place");
    }
    beforeChange(slot);
    return slot;
  }

  private void remove(int slot) {
    crossings.departed(slot, UnsafeByteOperations.unsafeWrap(table.id(slot)));
    index.remove(slot);
    table.remove(slot);
  }

  /** FINDCANDIDATE for a pivot above this shard; no key if the shard is empty. */
  public KeysReply offer(Key pivot) {

    // All of a shard lies in one quadrant of each pivot above it, so any record tells which.
    return keys(
        table.slots().limit(1).map(any -> index.findCandidate(pivot, table.quadrant(pivot, any))));
  }

  /** Takes each record's key with the given chance. An unchanged shard gives the same sample. */
  public KeysReply sample(double rate) {
    SplittableRandom random = new SplittableRandom(table.size());
    return keys(table.slots().filter(slot -> random.nextDouble() < rate));
  }

  private KeysReply keys(IntStream slots) {
    return KeysReply.newBuilder()
        .addAllKeys(slots.mapToObj(table::key).map(RecordCodec::store).toList())
        .build();
  }

  /** Gives up the records in the strips. This shard is in {@code quadrant} of the old pivot. */
  public void detach(Strips strips, Quadrant quadrant) {
    for (int slot : index.detach(strips, quadrant).toArray()) {
      beforeChange(slot);
      table.remove(slot);
    }
    shrunk = table.hasManyFreeSlots();
  }

  /** Takes in the records that other shards staged here. */
  public void adopt(List<StagedRecords> stages) {
    index.insertAll(copy(stages.stream().map(StagedRecords::table).toList(), table));
  }

  /**
   * Resets the crossing log. No record is between shards when an epoch ends, and no query spans two
   * epochs.
   */
  public void startEpoch() {
    crossings = new CrossingLog(0);
  }

  private void beforeChange(int slot) {
    for (Observer observer : observers) {
      observer.beforeChange(slot);
    }
  }

  private void afterChange(int slot) {
    for (Observer observer : observers) {
      observer.afterChange(slot);
    }
  }

  public void save(SnapshotWriter out) {
    out.message(
        ShardHead.newBuilder().setPosition(crossings.position()).putAllApplied(applied).build());
    out.messages(crossings.tombstonesInFlight());
    out.records(table);
  }

  public void load(SnapshotReader in) throws IOException {
    ShardHead head = in.message(ShardHead.parser());
    applied.putAll(head.getAppliedMap());
    crossings = new CrossingLog(head.getPosition());
    in.messages(MoveTombstone.parser(), crossings::inFlight);
    SlotList slots = new SlotList();
    in.messages(StoredRecord.parser(), record -> slots.add(RecordCodec.add(table, record)));
    index.insertAll(slots);
  }
}

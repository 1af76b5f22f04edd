package io.quadshard.server.state.shard;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.FieldDictionary;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.DeferredChange;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.LeavingReply;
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
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.idtable.StepNumbers;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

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
  private final long idSeed;
  private final long hashSeed;
  private final Function<RecordTable, SpatialIndex> newIndex;
  private final List<Observer> observers = new CopyOnWriteArrayList<>();

  /** The last step applied from each slice of the id table, which makes deliveries repeatable. */
  private final Map<Integer, Long> applied = new HashMap<>();

  /** What is missing from those steps, because it waits for a shard that is down. */
  private final Set<DeferredChange> deferred = new LinkedHashSet<>();

  private RecordTable table = new RecordTable(new FieldDictionary());
  private SpatialIndex index;
  private SecondaryIndexes others;
  private boolean mayHaveShapes;
  private CrossingLog crossings = new CrossingLog(0);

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
    this.idSeed = layout.seed();
    this.hashSeed = hashSeed;
    this.others = new SecondaryIndexes(table, List.of(), hashSeed);
    follow(layout);
  }

  /** Takes a collection's settings and reach. */
  public void follow(Layout layout) {
    mayHaveShapes = !layout.reach().isEmpty();
    others.setFields(layout.collection().getIndexedFieldsList());
  }

  /**
   * Takes a step at filling the index of a field that is newly declared. Returns false if none
   * needs one.
   */
  public boolean fillFieldIndexes() {
    return others.fillStep();
  }

  /** Throws unless its indexes are sound. */
  public void checkInvariants() {
    index.checkInvariants();
    others.checkInvariants();
  }

  SecondaryIndexes secondaryIndexes() {
    return others;
  }

  long idSeed() {
    return idSeed;
  }

  boolean mayHaveShapes() {
    return mayHaveShapes;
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

  public Set<DeferredChange> deferred() {
    return deferred;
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
    int slice = delivery.getSourceSlice();
    delivery.getStepsList().forEach(step -> deliver(slice, step));
    landed(slice, delivery.getLandedStep());
    if (delivery.getLandedThrough() > 0) {
      crossings.landed(
          slice, delivery.getLandedThrough(), new HashSet<>(delivery.getUnlandedStepsList()));
    }
  }

  /** Applies what it has not yet had of a step. */
  public void deliver(int slice, Step step) {
    boolean isNew = step.getNumber() > lastStep(slice);
    for (Change change : step.getChangesList()) {
      if (isNew
          || (!deferred.isEmpty()
              && deferred.remove(deferral(slice, step, change.getRecord().getId())))) {
        apply(change, slice, StepNumbers.insertsAfter(step.getNumber()));
      }
    }
    if (isNew) {
      step.getDeferredIdsList().forEach(id -> deferred.add(deferral(slice, step, id)));
      applied.put(slice, step.getNumber());
    }
  }

  private static DeferredChange deferral(int slice, Step step, ByteString id) {
    return DeferredChange.newBuilder().setSlice(slice).setStep(step.getNumber()).setId(id).build();
  }

  public long lastStep(int slice) {
    return applied.getOrDefault(slice, 0L);
  }

  /** Records that a slice's steps up to this one are applied in every shard. */
  public void landed(int source, long step) {
    crossings.landed(source, step);
  }

  /** Records that the shard has all that it should of a slice's steps up to this one. */
  public void raiseLastStep(int slice, long step) {
    applied.merge(slice, step, Math::max);
  }

  /** For a slice that has given way to others. All of its steps have landed. */
  public void forgetSlice(int slice) {
    applied.remove(slice);
    crossings.forgetSlice(slice);
  }

  public boolean isWorthCompacting() {
    return table.isSparse();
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
    SecondaryIndexes rebuilt = new SecondaryIndexes(compact, others.fieldNames(), hashSeed);
    SlotList slots = copy(List.of(table), compact);
    slots.forEach(rebuilt::add);
    built.insertAll(slots);
    return () -> {
      if (observers.isEmpty()) {
        table = compact;
        index = built;
        others = rebuilt;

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
    afterChange(slot, record);
  }

  private void update(Key from, StoredRecord record) {
    int slot = slotToChange(from);
    index.move(slot, record.getX(), record.getY());
    RecordCodec.rewrite(table, slot, record);
    afterChange(slot, record);
  }

  private MoveTombstone leave(Key from, StoredRecord to, int source, long arrivalStep) {
    int slot = slotToChange(from);
    MoveTombstone tombstone =
        MoveTombstone.newBuilder()
            .setRecord(RecordCodec.read(table, slot))
            .setToX(to.getX())
            .setToY(to.getY())
            .setSourceSlice(source)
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
    // Jumps from one chosen slot to the next, so the lock is held for the sample's size only.
    LongUnaryOperator next =
        slot ->
            slot
                + 1
                + (rate >= 1 ? 0 : (int) (Math.log1p(-random.nextDouble()) / Math.log1p(-rate)));
    return keys(
        LongStream.iterate(next.applyAsLong(-1), slot -> slot < table.slotLimit(), next)
            .mapToInt(slot -> (int) slot)
            .filter(table::isInUse));
  }

  /**
   * How many records a pivot's move would send to each other shard, up to just past a limit in all.
   */
  public LeavingReply countLeaving(Strips strips, ShardMap after, long limit) {
    Map<Long, Long> counts = new TreeMap<>();
    long[] all = {0};
    index.search(
        Region.covering(strips),
        slot -> {
          Key key = table.key(slot);
          if (strips.contains(key)) {
            counts.merge(after.owner(key).id(), 1L, Long::sum);
            all[0]++;
          }
          return all[0] <= limit;
        });
    return LeavingReply.newBuilder().putAllRecords(counts).build();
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
  }

  /** Takes in the records that other shards staged here. */
  public void adopt(List<RecordTable> stages) {
    index(copy(stages, table));
  }

  /**
   * Adds a record to the table alone. Only a {@link StagedShard} does, before {@link #indexAll}.
   */
  void append(StoredRecord record) {
    RecordCodec.add(table, record);
  }

  void indexAll() {
    SlotList slots = new SlotList();
    table.slots().forEach(slots::add);
    index(slots);
  }

  private void index(SlotList slots) {
    slots.forEach(others::add);
    index.insertAll(slots);
  }

  void withdraw(Key key) {
    remove(slotToChange(key));
  }

  /**
   * For a change of the shard's cell. A query that began before it must start again, but records
   * may be in flight meanwhile.
   */
  public void startEpoch() {
    crossings.forgetEvents();
  }

  /** For a shard that no record is entering or leaving, and that no router has a position in. */
  public void resetCrossings() {
    crossings = new CrossingLog(0);
  }

  private void beforeChange(int slot) {
    others.remove(slot);
    for (Observer observer : observers) {
      observer.beforeChange(slot);
    }
  }

  private void afterChange(int slot, StoredRecord record) {
    others.add(slot, Content.hasShape(record.getFields()));
    for (Observer observer : observers) {
      observer.afterChange(slot);
    }
  }

  public void save(SnapshotWriter out) {
    out.message(
        ShardHead.newBuilder()
            .setPosition(crossings.position())
            .putAllApplied(applied)
            .addAllDeferred(deferred)
            .build());
    out.messages(crossings.tombstonesInFlight());
    out.records(table);
  }

  public void load(SnapshotReader in) throws IOException {
    ShardHead head = in.message(ShardHead.parser());
    applied.putAll(head.getAppliedMap());
    deferred.addAll(head.getDeferredList());
    crossings = new CrossingLog(head.getPosition());
    in.messages(MoveTombstone.parser(), crossings::inFlight);
    in.messages(StoredRecord.parser(), this::append);
    indexAll();
  }
}

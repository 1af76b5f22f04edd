package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.DataGroupHead;
import io.quadshard.cluster.proto.Delivered;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.HookInstall;
import io.quadshard.cluster.proto.HookStep;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.StagedShard;
import io.quadshard.server.storage.DataFormat;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The state machine of a data group. It applies each command to the collection that it names. */
public final class DataStateMachine implements StateMachine<WriteReceipt> {
  /**
   * Which group this is, how many the cluster began with, and the seed for its in-memory hash
   * tables.
   */
  public record Identity(int group, int foundingGroups, long hashSeed) {}

  private final Identity identity;
  private final Map<Long, CollectionState> collections = new TreeMap<>();

  /** The ids of dropped collections, kept so that a late install cannot bring one back. */
  private final Set<Long> dropped = new TreeSet<>();

  private final JournalQuota journals = new JournalQuota();
  private final BacklogQuota backlogs = new BacklogQuota();
  private final ChangedCollections changes = new ChangedCollections();
  private final Set<CollectionState> writtenInEntry = new HashSet<>();

  /** The pending compaction of each shard or slice that the last entry left sparse. */
  private final Map<Object, Supplier<Runnable>> compactions = new LinkedHashMap<>();

  // The sum of the collections' sizes, as of the cursor.
  private final ChangedCollections.Cursor measured = new ChangedCollections.Cursor();
  private final Map<Long, Long> bytesById = new HashMap<>();
  private long approximateBytes;

  private final List<Runnable> backgroundWork = new ArrayList<>();

  /**
   * The collections that may have a field's index to fill. Each entry takes one step, so none takes
   * long.
   */
  private final Set<Long> indexing = new TreeSet<>();

  private int format = DataFormat.FIRST;

  /**
   * The last entry's time in microseconds, raised if need be to grow with each. It orders the edits
   * of all collections.
   */
  private long stamp;

  private boolean isEntryStamped;

  public DataStateMachine(Identity identity) {
    this.identity = identity;
  }

  public List<CollectionState> collections() {
    return List.copyOf(collections.values());
  }

  /** The newest format of the entries so far. */
  public int format() {
    return format;
  }

  /** No later edit in this group has so low a stamp. */
  public long stamp() {
    return stamp;
  }

  /** About the heap that the visits of all of its hooks take on the leader. */
  public long visitBytes() {
    return backlogs.visitBytes();
  }

  public ChangedCollections changes() {
    return changes;
  }

  public Optional<CollectionState> find(long collectionId) {
    return Optional.ofNullable(collections.get(collectionId));
  }

  /** A collection at whatever epoch it is. */
  public CollectionState collection(long id) {
    return find(id)
        .orElseThrow(
            () ->
                new StaleLayoutException(
                    "group " + identity.group + " does not have the collection"));
  }

  /** A collection, if it is at the scope's epoch. */
  public CollectionState at(Scope scope) {
    CollectionState collection = collection(scope.getCollectionId());
    long epoch = collection.layout().epoch();
    if (epoch != scope.getEpoch()) {
      throw new StaleLayoutException(
          "group " + identity.group + " is at epoch " + epoch + ", not " + scope.getEpoch());
    }
    return collection;
  }

  public boolean isDropped(long collectionId) {
    return dropped.contains(collectionId);
  }

  /** The slice that a scope names, at whatever epoch its collection is. */
  public SliceState slice(Scope scope) {
    return slice(scope, Stream::empty);
  }

  /** The same, for a call that names ids. */
  public SliceState slice(Scope scope, Supplier<Stream<ByteString>> ids) {
    return collection(scope.getCollectionId()).sliceFor(scope, ids);
  }

  @Override
  public void beginEntry(int entryFormat) {
    if (entryFormat > format) {
      format = entryFormat;
      collections.values().forEach(CollectionState::upgrade);
    }
  }

  @Override
  public WriteReceipt apply(ByteString bytes, long timeMillis) throws IOException {
    DataCommand command = DataCommand.parseFrom(bytes);
    if (!isEntryStamped && format > DataFormat.FIRST) {
      stamp = Math.max(stamp + 1, 1_000 * timeMillis);
      isEntryStamped = true;
    }
    long subject = subjectOf(command);
    if (subject != 0) {
      changes.add(subject);
    }
    switch (command.getKindCase()) {
      case WRITE -> {
        return written(subject).write(command.getWrite(), timeMillis, stamp);
      }
      case SWEEP -> {
        return written(subject).sweep(command.getSweep(), timeMillis, stamp);
      }
      case KEEP_JOURNAL -> {
        KeepJournal keep = command.getKeepJournal();
        collection(subject)
            .unheld(keep.getSlice())
            .ids()
            .journal()
            .keep(keep.getMaxBytes() > 0, timeMillis);
        reviewQuotas(keep.getMaxBytes());
      }
      case INSTALL_HOOKS -> installHooks(command.getInstallHooks(), timeMillis);
      case HOOK_STEP -> stepHooks(command.getHookStep(), timeMillis);
      case HOOK_ACK ->
          unheld(command.getHookAck().getScope())
              .ids()
              .hooks()
              .acknowledge(command.getHookAck(), timeMillis);
      case DELIVERED -> trimOutbox(command.getDelivered());
      case DELIVERY -> deliver(command.getDelivery());
      case INSTALL -> install(command.getInstall());
      case DROP -> {
        collections.remove(subject);
        dropped.add(subject);
        reviewQuotas(0);
      }
      case CHUNK, BUILD_INDEXES, HOLD, SWITCH_MAP, END_TRANSFER, RELEASE -> {
        if (format == DataFormat.FIRST) {
          transferInFormat1(command, subject);
        } else {
          transfer(command, subject);
        }
      }
      case BARRIER, PREPARE_SWITCH -> {}
      case KIND_NOT_SET -> throw new IOException("the log holds an unknown command");
    }
    return WriteReceipt.getDefaultInstance();
  }

  /**
   * A late command of format 1 has no transfer id, and is refused as one of a transfer that is
   * over.
   */
  private void transfer(DataCommand command, long subject) {
    switch (command.getKindCase()) {
      case CHUNK -> {
        collection(subject).transfers().stage(command.getChunk());
        stamp = Math.max(stamp, command.getChunk().getSlice().getHead().getStamp());
      }
      case BUILD_INDEXES ->
          collection(subject)
              .transfers()
              .stagedShards(command.getBuildIndexes().getTransfer())
              .forEach(StagedShard::endBase);
      case HOLD -> collection(subject).hold(command.getHold());
      case SWITCH_MAP -> {
        LayoutSwitch.apply(collection(subject), command.getSwitchMap());
        indexing.add(subject);
        reviewQuotas(0);
      }
      // A group that was to join the collection may not have it yet.
      case END_TRANSFER ->
          find(subject).ifPresent(collection -> collection.end(command.getEndTransfer()));
      default -> {}
    }
  }

  private void transferInFormat1(DataCommand command, long subject) {
    switch (command.getKindCase()) {
      case CHUNK -> at(command.getChunk().getScope()).format1().stage(command.getChunk());
      case HOLD ->
          at(command.getHold().getScope())
              .format1()
              .hold(HoldState.decode(command.getHold().getHoldState()));
      case SWITCH_MAP -> {
        Scope scope = command.getSwitchMap().getScope();
        if (!isDropped(subject) && collection(subject).layout().epoch() <= scope.getEpoch()) {
          LayoutSwitch.applyInFormat1(at(scope), command.getSwitchMap());
        }
      }
      case RELEASE -> at(command.getRelease()).format1().release();
      default -> throw new TransferConflictException("the group is at format 1");
    }
  }

  /** The id of the collection that a command may change, or zero. */
  private static long subjectOf(DataCommand command) {
    return switch (command.getKindCase()) {
      case WRITE -> command.getWrite().getScope().getCollectionId();
      case SWEEP -> command.getSweep().getCollectionId();
      case KEEP_JOURNAL -> command.getKeepJournal().getCollectionId();
      case DELIVERED -> command.getDelivered().getCollectionId();
      case DELIVERY -> command.getDelivery().getScope().getCollectionId();
      case INSTALL -> command.getInstall().getCollectionId();
      case DROP -> command.getDrop().getCollectionId();
      case CHUNK -> command.getChunk().getScope().getCollectionId();
      case BUILD_INDEXES -> command.getBuildIndexes().getScope().getCollectionId();
      case HOLD -> command.getHold().getScope().getCollectionId();
      case SWITCH_MAP -> command.getSwitchMap().getScope().getCollectionId();
      case END_TRANSFER -> command.getEndTransfer().getScope().getCollectionId();
      case RELEASE -> command.getRelease().getCollectionId();
      case INSTALL_HOOKS -> command.getInstallHooks().getScope().getCollectionId();
      case HOOK_STEP -> command.getHookStep().getScope().getCollectionId();
      case HOOK_ACK -> command.getHookAck().getScope().getCollectionId();
      case BARRIER, PREPARE_SWITCH, KIND_NOT_SET -> 0;
    };
  }

  /** Zero keeps the journals' limit. */
  private void reviewQuotas(long maxJournalBytes) {
    journals.review(collections.values(), maxJournalBytes);
    backlogs.review(collections.values());
  }

  private SliceState unheld(Scope scope) {
    return collection(scope.getCollectionId()).unheld(scope.getSlice());
  }

  private void installHooks(HookInstall install, long timeMillis) {
    if (format == DataFormat.FIRST) {
      throw new StaleLayoutException("the group is at format 1");
    }
    IdTable ids = unheld(install.getScope()).ids();
    ids.changeHooks(hooks -> hooks.install(install, ids.journal().end(), stamp), timeMillis);
    reviewQuotas(install.getMaxJournalBytes());
  }

  private void stepHooks(HookStep step, long timeMillis) {
    SliceState slice = unheld(step.getScope());
    double share =
        collection(step.getScope().getCollectionId()).layout().slices().share(slice.slice());
    slice.ids().changeHooks(hooks -> hooks.step(step, share), timeMillis);
    backlogs.trim(step.getMaxBacklogBytes());
  }

  private CollectionState written(long collectionId) {
    CollectionState collection = collection(collectionId);
    writtenInEntry.add(collection);
    return collection;
  }

  private void trimOutbox(Delivered delivered) {
    collection(delivered.getCollectionId())
        .findSlice(delivered.getSlice())
        .ifPresent(
            slice -> {
              slice.ids().outbox().forgetThrough(delivered.getRound());
              if (delivered.getThrough() > 0) {
                slice
                    .ids()
                    .outbox()
                    .forgetAllBut(
                        new HashSet<>(delivered.getPendingRoundsList()), delivered.getThrough());
              }
            });
  }

  private void deliver(Delivery delivery) {
    long id = delivery.getScope().getCollectionId();
    if (!isDropped(id)) {
      collection(id)
          .deliver(delivery)
          .filter(Shard::isWorthCompacting)
          .ifPresent(shard -> compactions.put(shard, shard::compact));
    }
  }

  private void install(StoredLayout layout) {
    if (!dropped.contains(layout.getCollectionId())) {
      CollectionState collection =
          collections.computeIfAbsent(
              layout.getCollectionId(),
              id -> new CollectionState(identity, format, layout, backgroundWork::add));
      Layout offered = Layout.of(layout, identity.foundingGroups());
      collection.rejoin(offered);
      collection.revise(offered);
      indexing.add(offered.id());
    }
  }

  @Override
  public void endEntry() {
    for (CollectionState collection : writtenInEntry) {
      collection.seal();
      for (SliceState slice : collection.slices()) {
        IdTable ids = slice.ids();
        if (ids.isSparse()) {
          compactions.put(ids, ids::compact);
        }
      }
      collection.shardsWorthCompacting().forEach(shard -> compactions.put(shard, shard::compact));
    }
    writtenInEntry.clear();
    isEntryStamped = false;
    journals.trim(changes);
    if (!indexing.isEmpty()) {
      indexing.removeIf(
          id ->
              find(id).stream()
                  .flatMap(collection -> collection.shards.values().stream())
                  .noneMatch(Shard::fillFieldIndexes));
    }
  }

  /** Whether further entries are needed to fill the indexes of a collection's fields. */
  public boolean isIndexing(long collectionId) {
    return indexing.contains(collectionId);
  }

  @Override
  public List<Runnable> takeBackgroundWork() {
    List<Runnable> work = List.copyOf(backgroundWork);
    backgroundWork.clear();
    return work;
  }

  @Override
  public List<Runnable> compact() {
    List<Runnable> steps = new ArrayList<>();
    compactions.values().forEach(compaction -> steps.add(compaction.get()));
    compactions.clear();
    return steps;
  }

  @Override
  public synchronized long approximateBytes() {
    for (long id : changes.read(measured)) {
      long now = find(id).map(CollectionSnapshot::approximateBytes).orElse(0L);
      Long before = now == 0 ? bytesById.remove(id) : bytesById.put(id, now);
      approximateBytes += now - (before == null ? 0 : before);
    }
    return approximateBytes;
  }

  @Override
  public void save(SnapshotWriter out) {
    out.format(format);
    out.message(
        DataGroupHead.newBuilder()
            .setCollections(collections.size())
            .addAllDropped(dropped)
            .setMaxJournalBytes(journals.maxBytes())
            .setStamp(stamp)
            .build());
    for (CollectionState collection : collections.values()) {
      CollectionSnapshot.save(collection, out);
    }
  }

  @Override
  public void load(SnapshotReader in) throws IOException {
    format = in.format();
    DataGroupHead head = in.message(DataGroupHead.parser());
    dropped.addAll(head.getDroppedList());
    for (int i = 0; i < head.getCollections(); i++) {
      CollectionState collection = CollectionSnapshot.load(identity, in, backgroundWork::add);
      collections.put(collection.layout().id(), collection);
      changes.add(collection.layout().id());
    }
    dropped.forEach(changes::add);
    reviewQuotas(head.getMaxJournalBytes());
    stamp = head.getStamp();
  }
}

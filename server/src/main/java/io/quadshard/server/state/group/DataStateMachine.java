package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import com.google.protobuf.WireFormat;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.DataGroupHead;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.shard.Shard;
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

/** The state machine of a data group. It applies each command to the collection that it names. */
public final class DataStateMachine implements StateMachine<WriteReceipt> {
  /** Which group this is, among how many, and the seed for its in-memory hash tables. */
  public record Identity(int group, int dataGroups, long hashSeed) {}

  private final Identity identity;
  private final Map<Long, CollectionState> collections = new TreeMap<>();

  /** The ids of dropped collections, kept so that a late install cannot bring one back. */
  private final Set<Long> dropped = new TreeSet<>();

  private final JournalQuota journals = new JournalQuota();
  private final ChangedCollections changes = new ChangedCollections();
  private final Set<CollectionState> writtenInEntry = new HashSet<>();

  /** The pending compaction of each shard or slice that the last entry left sparse. */
  private final Map<Object, Supplier<Runnable>> compactions = new LinkedHashMap<>();

  // The sum of the collections' sizes, as of the cursor.
  private final ChangedCollections.Cursor measured = new ChangedCollections.Cursor();
  private final Map<Long, Long> bytesById = new HashMap<>();
  private long approximateBytes;

  public DataStateMachine(Identity identity) {
    this.identity = identity;
  }

  public List<CollectionState> collections() {
    return List.copyOf(collections.values());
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

  /** Whether the scope's epoch is over here. All that was sent in it has then been done. */
  public boolean isPast(Scope scope) {
    return isDropped(scope.getCollectionId())
        || collection(scope.getCollectionId()).layout().epoch() > scope.getEpoch();
  }

  @Override
  public void prepare(ByteString bytes) throws IOException {
    // Most commands need not be parsed twice.
    if (WireFormat.getTagFieldNumber(bytes.newCodedInput().readTag())
        == DataCommand.PREPARE_SWITCH_FIELD_NUMBER) {
      SwitchRequest request = DataCommand.parseFrom(bytes).getPrepareSwitch();
      find(request.getScope().getCollectionId())
          .filter(collection -> collection.layout().epoch() == request.getScope().getEpoch())
          .ifPresent(collection -> collection.prepareSwitch(request.getStagesList()));
    }
  }

  @Override
  public WriteReceipt apply(ByteString bytes, long timeMillis) throws IOException {
    DataCommand command = DataCommand.parseFrom(bytes);
    long subject = subjectOf(command);
    if (subject != 0) {
      changes.add(subject);
    }
    switch (command.getKindCase()) {
      case WRITE -> {
        return written(command.getWrite().getScope().getCollectionId())
            .write(command.getWrite(), timeMillis);
      }
      case SWEEP -> {
        return written(command.getSweep().getCollectionId())
            .sweep(command.getSweep().getIdsList(), timeMillis);
      }
      case KEEP_JOURNAL -> keepJournal(command.getKeepJournal(), timeMillis);
      case DELIVERED ->
          collection(command.getDelivered().getCollectionId())
              .ids()
              .outbox()
              .forgetThrough(command.getDelivered().getRound());
      case DELIVERY -> deliver(command.getDelivery());
      case INSTALL -> install(Layout.of(command.getInstall()));
      case DROP -> {
        collections.remove(command.getDrop().getCollectionId());
        dropped.add(command.getDrop().getCollectionId());
        journals.review(collections.values(), 0);
      }
      case CHUNK -> at(command.getChunk().getScope()).stage(command.getChunk());
      case HOLD ->
          at(command.getHold().getScope()).hold(HoldState.decode(command.getHold().getHoldState()));
      case SWITCH_MAP -> switchMap(command.getSwitchMap());
      case RELEASE -> {
        CollectionState collection = at(command.getRelease());
        collection.release();
        planCompactions(collection);
      }
      case BARRIER, PREPARE_SWITCH -> {}
      case KIND_NOT_SET -> throw new IOException("the log holds an unknown command");
    }
    return WriteReceipt.getDefaultInstance();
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
      case HOLD -> command.getHold().getScope().getCollectionId();
      case SWITCH_MAP -> command.getSwitchMap().getScope().getCollectionId();
      case RELEASE -> command.getRelease().getCollectionId();
      case BARRIER, PREPARE_SWITCH, KIND_NOT_SET -> 0;
    };
  }

  private CollectionState written(long collectionId) {
    CollectionState collection = collection(collectionId);
    writtenInEntry.add(collection);
    return collection;
  }

  private void keepJournal(KeepJournal keep, long timeMillis) {
    collection(keep.getCollectionId()).ids().journal().keep(keep.getMaxBytes() > 0, timeMillis);
    journals.review(collections.values(), keep.getMaxBytes());
  }

  private void deliver(Delivery delivery) {
    if (!isPast(delivery.getScope())) {
      Shard shard = at(delivery.getScope()).shard(delivery.getShard());
      shard.deliver(delivery);
      if (shard.isWorthCompacting()) {
        compactions.put(shard, shard::compact);
      }
    }
  }

  private void install(Layout layout) {
    if (!dropped.contains(layout.id())) {
      collections.computeIfAbsent(layout.id(), id -> new CollectionState(identity, layout));
    }
  }

  private void switchMap(SwitchRequest request) {
    if (!isPast(request.getScope())) {
      at(request.getScope()).switchMap(request.getChange(), request.getStagesList());
    }
  }

  @Override
  public void endEntry() {
    for (CollectionState collection : writtenInEntry) {
      IdTable ids = collection.ids();
      ids.seal(collection.layout());
      if (ids.isSparse()) {
        compactions.put(ids, ids::compact);
      }
      planCompactions(collection);
    }
    writtenInEntry.clear();
    journals.trim(changes);
  }

  private void planCompactions(CollectionState collection) {
    collection.shardsWorthCompacting().forEach(shard -> compactions.put(shard, shard::compact));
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
      long now = find(id).map(CollectionState::approximateBytes).orElse(0L);
      Long before = now == 0 ? bytesById.remove(id) : bytesById.put(id, now);
      approximateBytes += now - (before == null ? 0 : before);
    }
    return approximateBytes;
  }

  @Override
  public void save(SnapshotWriter out) {
    out.message(
        DataGroupHead.newBuilder()
            .setCollections(collections.size())
            .addAllDropped(dropped)
            .setMaxJournalBytes(journals.maxBytes())
            .build());
    for (CollectionState collection : collections.values()) {
      collection.save(out);
    }
  }

  @Override
  public void load(SnapshotReader in) throws IOException {
    DataGroupHead head = in.message(DataGroupHead.parser());
    dropped.addAll(head.getDroppedList());
    for (int i = 0; i < head.getCollections(); i++) {
      CollectionState collection = CollectionState.load(identity, in);
      collections.put(collection.layout().id(), collection);
      changes.add(collection.layout().id());
    }
    dropped.forEach(changes::add);
    journals.review(collections.values(), head.getMaxJournalBytes());
  }
}

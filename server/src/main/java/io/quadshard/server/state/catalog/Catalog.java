package io.quadshard.server.state.catalog;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CatalogEntry.Life;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.RunningTransfer;
import io.quadshard.cluster.proto.RunningTransfer.Phase;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.TransferReport;
import io.quadshard.cluster.proto.TransferUpdate;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Transfer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The state machine of the metadata group. It stores each collection's layout and running transfer,
 * and the roster. Each command's result is the id of the collection that it was about.
 */
public final class Catalog implements StateMachine<Long> {
  private static final int RECENT_TRANSFERS = 32;

  private final Map<Long, CatalogEntry> entries = new TreeMap<>();
  private final Map<String, Long> idsByName = new TreeMap<>();
  private final Set<Long> unfinished = new TreeSet<>();
  private long entryBytes;
  private long lastId;
  private Roster roster = Roster.getDefaultInstance();

  /** The latest roster; empty if it has not changed since the bootstrap. */
  public Optional<Roster> roster() {
    return roster.getVersion() == 0 ? Optional.empty() : Optional.of(roster);
  }

  /** Every entry, those being dropped included. */
  public List<CatalogEntry> entries() {
    return List.copyOf(entries.values());
  }

  /** The ids of those that are being installed or dropped, or have a transfer under way. */
  public List<Long> unfinished() {
    return List.copyOf(unfinished);
  }

  public List<Collection> collections() {
    return idsByName.values().stream().map(id -> entry(id).getLayout().getCollection()).toList();
  }

  public CatalogEntry entry(String name) {
    Long id = idsByName.get(name);
    if (id == null) {
      throw Errors.noSuchCollection(name);
    }
    return entry(id);
  }

  /** A collection that has not been dropped. */
  public CatalogEntry entry(long id) {
    return find(id)
        .filter(entry -> entry.getLife() != Life.LIFE_DROPPING)
        .orElseThrow(
            () ->
                Status.NOT_FOUND
                    .withDescription("the collection has been dropped")
                    .asRuntimeException());
  }

  /** The ids of a name's collections that some data groups may still have. */
  public List<Long> dropping(String name) {
    return entries.values().stream()
        .filter(entry -> entry.getLife() == Life.LIFE_DROPPING)
        .map(CatalogEntry::getLayout)
        .filter(layout -> layout.getCollection().getName().equals(name))
        .map(StoredLayout::getCollectionId)
        .toList();
  }

  public Optional<CatalogEntry> find(long id) {
    return Optional.ofNullable(entries.get(id));
  }

  @Override
  public Long apply(ByteString bytes, long timeMillis) throws IOException {
    CatalogCommand command = CatalogCommand.parseFrom(bytes);
    long id = command.getCollectionId();
    switch (command.getKindCase()) {
      case CREATE -> id = create(command.getCreate());
      case INSTALLED -> store(entry(id).toBuilder().setLife(Life.LIFE_SERVING).build());
      case DROP ->
          find(id)
              .ifPresent(
                  entry ->
                      store(entry.toBuilder().setLife(Life.LIFE_DROPPING).clearTransfer().build()));
      case DROPPED -> forget(id);
      case TRANSFER -> store(advance(entry(id), command.getTransfer()));
      case ROSTER -> amend(command.getRoster());
      case KIND_NOT_SET -> throw new IOException("the log holds an unknown command");
    }
    return id;
  }

  private void amend(Roster next) {
    if (next.getVersion() != Math.max(1, roster.getVersion()) + 1) {
      throw Errors.unavailable("another change to the nodes came first");
    }
    roster = next;
  }

  private long create(Creation creation) {
    String name = creation.getCollection().getName();
    Long existing = idsByName.get(name);
    if (existing != null) {
      if (entry(existing).getToken() == creation.getToken()) {
        return existing;
      }
      throw Status.ALREADY_EXISTS
          .withDescription("collection '" + name + "' already exists")
          .asRuntimeException();
    }
    if (!dropping(name).isEmpty()) {
      // A router that knew the old one could otherwise still write to it.
      throw Errors.unavailable("the old collection '" + name + "' is still being dropped");
    }
    if (idsByName.size() >= Limits.COLLECTIONS) {
      throw Status.RESOURCE_EXHAUSTED
          .withDescription("the limit is " + Limits.COLLECTIONS + " collections")
          .asRuntimeException();
    }
    List<ShardMap> shards = new ArrayList<>();
    creation
        .getGroupsList()
        .forEach(group -> shards.add(new ShardMap.Leaf(shards.size() + 1L, group)));
    ShardMap map = new ShardMap.Split(RecordCodec.key(creation.getRoot()), shards);
    store(
        CatalogEntry.newBuilder()
            .setLayout(
                new Layout(
                        ++lastId,
                        creation.getCollection(),
                        1,
                        map,
                        shards.size(),
                        creation.getToken())
                    .store())
            .setLife(Life.LIFE_INSTALLING)
            .setToken(creation.getToken())
            .build());
    return lastId;
  }

  private static CatalogEntry advance(CatalogEntry entry, TransferUpdate update) {
    RunningTransfer running = entry.getTransfer();
    RunningTransfer next = update.getNext();
    if (!progressOf(running).equals(update.getExpected())
        || (update.hasNext() && next.getEpoch() != entry.getLayout().getEpoch())) {
      throw new TransferConflictException("another coordinator has moved the transfer on");
    }
    if (!update.hasNext()) {
      return finish(entry);
    }
    CatalogEntry.Builder changed = entry.toBuilder().setTransfer(next);
    if (next.getPhase() == Phase.PHASE_SWITCHING) {
      // The point of no return: from here routers are given the new map.
      Layout layout = Layout.of(entry.getLayout());
      changed.setLayout(layout.after(layout.transition(next.getChange())).store());
    }
    return changed.build();
  }

  /** How far a transfer has come. An epoch has only one, so this tells it from all others. */
  public static RunningTransfer progressOf(RunningTransfer transfer) {
    return RunningTransfer.newBuilder()
        .setPhase(transfer.getPhase())
        .setEpoch(transfer.getEpoch())
        .setHoldState(transfer.getHoldState())
        .build();
  }

  private static CatalogEntry finish(CatalogEntry entry) {
    RunningTransfer done = entry.getTransfer();
    CatalogEntry.Builder changed = entry.toBuilder().clearTransfer();
    Strips strips = RecordCodec.strips(done.getChange().getMove());
    if (!strips.from().equals(strips.to())) {
      changed.addRecent(
          TransferReport.newBuilder()
              .setEpoch(entry.getLayout().getEpoch())
              .setTransfer(
                  Transfer.newBuilder()
                      .setOldPivot(RecordCodec.pivot(strips.from()))
                      .setNewPivot(RecordCodec.pivot(strips.to()))
                      .setRecordsMoved(done.getRecordsMoved())
                      .setRecordsBelow(done.getRecordsBelow())));
    }
    if (changed.getRecentCount() > RECENT_TRANSFERS) {
      changed.removeRecent(0);
    }
    return changed.build();
  }

  private void forget(long id) {
    CatalogEntry old = entries.remove(id);
    entryBytes -= old == null ? 0 : old.getSerializedSize();
    unfinished.remove(id);
  }

  private void store(CatalogEntry entry) {
    long id = entry.getLayout().getCollectionId();
    String name = entry.getLayout().getCollection().getName();
    forget(id);
    entries.put(id, entry);
    entryBytes += entry.getSerializedSize();
    if (entry.hasTransfer() || entry.getLife() != Life.LIFE_SERVING) {
      unfinished.add(id);
    }
    if (entry.getLife() == Life.LIFE_DROPPING) {
      idsByName.remove(name, id);
    } else {
      idsByName.put(name, id);
    }
  }

  @Override
  public long approximateBytes() {
    return entryBytes;
  }

  @Override
  public void save(SnapshotWriter out) {
    out.number(lastId);
    out.message(roster);
    out.messages(entries());
  }

  @Override
  public void load(SnapshotReader in) throws IOException {
    lastId = in.number();
    roster = in.message(Roster.parser());
    in.messages(CatalogEntry.parser(), this::store);
  }
}

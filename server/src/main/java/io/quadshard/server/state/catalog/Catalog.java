package io.quadshard.server.state.catalog;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CatalogEntry.Life;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.RunningTransfer.Phase;
import io.quadshard.cluster.proto.SettingsChange;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.Slices;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The state machine of the metadata group. It stores each collection's layout and running
 * transfers, the hooks, and the roster. Each command's result is the id of the collection that it
 * was about.
 */
public final class Catalog implements StateMachine<Long> {

  private final Map<Long, CatalogEntry> entries = new TreeMap<>();
  private final Map<String, Long> idsByName = new TreeMap<>();
  private final Set<Long> unfinished = new TreeSet<>();
  private final HookCatalog hooks = new HookCatalog();

  /** Those that have an expiry, soonest first. */
  private final NavigableSet<CatalogEntry> expiring =
      new TreeSet<>(
          Comparator.comparingLong(CatalogEntry::getExpiryMillis)
              .thenComparingLong(entry -> entry.getLayout().getCollectionId()));

  private long entryBytes;
  private long lastId;
  private Roster roster = Roster.getDefaultInstance();
  private int format = DataFormat.FIRST;

  /** The newest format of the entries so far, and of the roster. */
  public int format() {
    return format;
  }

  @Override
  public void beginEntry(int entryFormat) {
    format = Math.max(format, entryFormat);
  }

  /** The latest roster; empty if it has not changed since the bootstrap. */
  public Optional<Roster> roster() {
    return roster.getVersion() == 0 ? Optional.empty() : Optional.of(roster);
  }

  public HookCatalog hooks() {
    return hooks;
  }

  /** Every entry, those being dropped included. */
  public List<CatalogEntry> entries() {
    return List.copyOf(entries.values());
  }

  /**
   * The ids of those that are being installed, revised or dropped, or have a transfer under way.
   */
  public List<Long> unfinished() {
    return List.copyOf(unfinished);
  }

  /** By name. One that is being dropped is listed until no group takes its writes. */
  public List<Collection> collections() {
    return listed().map(LayoutCodec::settings).toList();
  }

  private Stream<CatalogEntry> listed() {
    return entries.values().stream()
        .sorted(Comparator.comparing(entry -> entry.getLayout().getCollection().getName()));
  }

  /** The ids of those whose expiry has passed. */
  public List<Long> expired(long now) {
    return expiring.stream()
        .takeWhile(entry -> entry.getExpiryMillis() <= now)
        .map(entry -> entry.getLayout().getCollectionId())
        .toList();
  }

  /** In the order of {@link #collections}. */
  public List<Long> ids() {
    return listed().map(entry -> entry.getLayout().getCollectionId()).toList();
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
    return unfinished.stream()
        .map(id -> requireNonNull(entries.get(id)))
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
      case DROP -> drop(id);
      case SET_EXPIRY -> setExpiry(entry(id), command.getSetExpiry());
      case EXPIRE -> {
        if (find(id)
            .filter(expiring::contains)
            .filter(entry -> entry.getExpiryMillis() <= timeMillis)
            .isPresent()) {
          drop(id);
        }
      }
      case DROPPED -> forget(id);
      case TRANSFER -> {
        if (format != DataFormat.FIRST) {
          throw new TransferConflictException("the cluster has left format 1");
        }
        store(Format1Transfers.advance(entry(id), command.getTransfer()));
      }
      case START_TRANSFERS ->
          store(CatalogTransfers.start(entry(id), command.getStartTransfers(), this::isActive));
      case COMMIT_TRANSFER ->
          store(CatalogTransfers.commit(entry(id), command.getCommitTransfer()));
      case FINISH_TRANSFER ->
          store(CatalogTransfers.finish(entry(id), command.getFinishTransfer()));
      case CHANGE_SETTINGS -> changeSettings(entry(id), command.getChangeSettings());
      case WIDEN -> store(CatalogRevisions.widen(entry(id), command.getWiden()));
      case REVISION_INSTALLED ->
          store(CatalogRevisions.installed(entry(id), command.getRevisionInstalled()));
      case SET_HOOK -> setHook(command.getSetHook());
      case DELETE_HOOK -> hooks.delete(command.getDeleteHook(), command.getIfRevision());
      case HOOKS_INSTALLED -> hooks.installed(id, command.getHooksInstalled());
      case ROSTER -> amend(command.getRoster());
      case KIND_NOT_SET -> throw new IOException("the log holds an unknown command");
    }
    return id;
  }

  private void drop(long id) {
    hooks.checkUnfollowed(id);
    hooks.installed(id, Long.MAX_VALUE);
    find(id)
        .ifPresent(
            entry ->
                store(
                    entry.toBuilder()
                        .setLife(Life.LIFE_DROPPING)
                        .clearTransfer()
                        .clearTransfers()
                        .clearExpiryMillis()
                        .build()));
  }

  private void setExpiry(CatalogEntry entry, long millis) {
    if (millis != 0) {
      hooks.checkUnfollowed(entry.getLayout().getCollectionId());
    }
    store(entry.toBuilder().setExpiryMillis(millis).build());
  }

  private void setHook(StoredHook hook) {
    checkLasting(entry(hook.getCollectionId()));
    if (hook.getZonesId() != 0) {
      checkLasting(entry(hook.getZonesId()));
    }
    hooks.set(hook);
  }

  private static void checkLasting(CatalogEntry entry) {
    if (entry.getExpiryMillis() != 0) {
      throw Status.FAILED_PRECONDITION
          .withDescription(
              "collection '"
                  + entry.getLayout().getCollection().getName()
                  + "' expires, so no hook may follow it")
          .asRuntimeException();
    }
  }

  private void amend(Roster next) {
    if (next.getVersion() != Math.max(1, roster.getVersion()) + 1) {
      throw Errors.unavailable("another change to the nodes came first");
    }
    if (!next.getRetiredList().equals(roster.getRetiredList())
        && !Collections.disjoint(groupsInUse(), next.getRetiredList())) {
      throw Errors.unavailable("a group that was to be removed still has records");
    }
    if (next.getFormatVersion() > format) {
      upgrade(next);
    }
    roster = next;
  }

  /** Abandons the transfers of format 1, and lists the slices that its layouts imply. */
  private void upgrade(Roster next) {
    if (hasFormat1Switch()) {
      throw Errors.unavailable("a transfer of format 1 is switching");
    }
    format = next.getFormatVersion();
    entries()
        .forEach(
            entry ->
                store(
                    entry.toBuilder()
                        .clearTransfer()
                        .setLayout(Layout.of(entry.getLayout(), next.getFoundingGroups()).store())
                        .build()));
  }

  /**
   * Whether a transfer of format 1 is past its point of no return, and so must finish before an
   * upgrade.
   */
  public boolean hasFormat1Switch() {
    return unfinished.stream()
        .anyMatch(
            id ->
                requireNonNull(entries.get(id)).getTransfer().getPhase() == Phase.PHASE_SWITCHING);
  }

  /** The groups that have part of a collection, or that a transfer is sending part of one to. */
  public Set<Integer> groupsInUse() {
    return entries.values().stream()
        .filter(entry -> entry.getLife() != Life.LIFE_DROPPING)
        .flatMap(CatalogTransfers::groupsOf)
        .collect(Collectors.toSet());
  }

  /** No group retires before the roster's first change. */
  private boolean isActive(int group) {
    return roster.getVersion() == 0 || new Topology(roster).activeGroups().contains(group);
  }

  private void changeSettings(CatalogEntry entry, SettingsChange change) {
    String name = change.getAfter().getName();
    String old = entry.getLayout().getCollection().getName();
    CatalogEntry changed = CatalogRevisions.changeSettings(entry, change);
    if (!name.equals(old)) {
      checkFree(name, change.getCollectionId());
      idsByName.remove(old);
    }
    store(changed);
  }

  /** Throws unless a name can go to the collection with this id. */
  private void checkFree(String name, long id) {
    if (idsByName.containsKey(name)) {
      throw Status.ALREADY_EXISTS
          .withDescription("collection '" + name + "' already exists")
          .asRuntimeException();
    }
    // A router that knew the old one could otherwise still write to it.
    if (!dropping(name).isEmpty()) {
      throw Errors.unavailable("the old collection '" + name + "' is still being dropped");
    }
    if (unfinished.stream()
        .anyMatch(
            other ->
                other != id
                    && requireNonNull(entries.get(other)).getFormerNamesList().contains(name))) {
      throw Errors.unavailable("the old collection '" + name + "' is still being renamed");
    }
  }

  private long create(Creation creation) {
    String name = creation.getCollection().getName();
    Long existing = idsByName.get(name);
    if (existing != null && entry(existing).getToken() == creation.getToken()) {
      return existing;
    }
    checkFree(name, 0);
    if (idsByName.size() >= Limits.COLLECTIONS) {
      throw Status.RESOURCE_EXHAUSTED
          .withDescription("the limit is " + Limits.COLLECTIONS + " collections")
          .asRuntimeException();
    }
    // The creation may be older than the last change of the groups.
    List<Integer> active =
        format == DataFormat.FIRST
            ? List.of()
            : roster.getVersion() == 0
                ? creation.getSliceGroupsList()
                : new Topology(roster).activeGroups();
    List<ShardMap> shards = new ArrayList<>();
    creation
        .getGroupsList()
        .forEach(
            group ->
                shards.add(
                    new ShardMap.Leaf(
                        shards.size() + 1L, isActive(group) ? group : active.get(0))));
    ShardMap map = new ShardMap.Split(RecordCodec.key(creation.getRoot()), shards);
    store(
        CatalogEntry.newBuilder()
            .setLayout(
                new Layout(
                        ++lastId,
                        creation.getCollection().toBuilder().clearExpireTime().build(),
                        1,
                        map,
                        shards.size(),
                        creation.getToken())
                    .with(Slices.oneIn(active))
                    .store())
            .setLife(Life.LIFE_INSTALLING)
            .setToken(creation.getToken())
            .setExpiryMillis(TimeCodec.millis(creation.getCollection().getExpireTime()))
            .build());
    return lastId;
  }

  private void forget(long id) {
    CatalogEntry old = entries.remove(id);
    if (old != null) {
      entryBytes -= old.getSerializedSize();
      expiring.remove(old);
    }
    unfinished.remove(id);
  }

  private void store(CatalogEntry entry) {
    long id = entry.getLayout().getCollectionId();
    String name = entry.getLayout().getCollection().getName();
    forget(id);
    entries.put(id, entry);
    entryBytes += entry.getSerializedSize();
    if (entry.getExpiryMillis() != 0) {
      expiring.add(entry);
    }
    if (entry.hasTransfer()
        || entry.getTransfersCount() > 0
        || entry.getLife() != Life.LIFE_SERVING
        || CatalogRevisions.isPending(entry)) {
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
    return entryBytes + hooks.approximateBytes();
  }

  @Override
  public void save(SnapshotWriter out) {
    out.format(format);
    out.number(lastId);
    out.message(roster);
    out.messages(entries());
    if (format > DataFormat.FIRST) {
      hooks.save(out);
    }
  }

  @Override
  public void load(SnapshotReader in) throws IOException {
    format = in.format();
    lastId = in.number();
    roster = in.message(Roster.parser());
    in.messages(CatalogEntry.parser(), this::store);
    if (format > DataFormat.FIRST) {
      hooks.load(in);
    }
  }
}

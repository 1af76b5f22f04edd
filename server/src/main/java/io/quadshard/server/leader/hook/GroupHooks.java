package io.quadshard.server.leader.hook;

import io.grpc.Status;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.hook.HookStatuses;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.proto.EventBatch;
import io.quadshard.cluster.proto.EventRead;
import io.quadshard.cluster.proto.HookAck;
import io.quadshard.cluster.proto.HookSurvey;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.hook.HookState;
import io.quadshard.v1.HookStatus;
import java.util.Comparator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** The work on the hooks of one group's slices, while this node leads it. Safe for any thread. */
public final class GroupHooks {
  private record Key(long collectionId, int slice) {}

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Webhooks webhooks;
  private final Executor background;
  private final NavigableMap<Key, SliceHookWork> slices =
      new ConcurrentSkipListMap<>(
          Comparator.comparingLong(Key::collectionId).thenComparingInt(Key::slice));

  public GroupHooks(
      Replica<DataStateMachine, WriteReceipt> replica,
      PeerClient peers,
      Webhooks webhooks,
      Executor background) {
    this.replica = replica;
    this.peers = peers;
    this.webhooks = webhooks;
    this.background = background;
  }

  /** Called by the tick after a collection has changed. */
  public void update(long collectionId) {
    Set<Integer> hooked =
        replica.readLocal(
            group ->
                group.find(collectionId).stream()
                    .flatMap(collection -> collection.slices().stream())
                    .filter(slice -> !slice.ids().hooks().isEmpty())
                    .map(slice -> slice.slice().id())
                    .collect(Collectors.toCollection(TreeSet::new)));
    close(
        slices.subMap(new Key(collectionId, 0), new Key(collectionId + 1, 0)),
        key -> !hooked.contains(key.slice));
    for (int id : hooked) {
      SliceHookWork work =
          slices.computeIfAbsent(
              new Key(collectionId, id),
              key ->
                  new SliceHookWork(
                      new LocalSlice(replica, collectionId, id), peers, webhooks, background));
      try {
        work.update();
      } catch (StaleLayoutException e) {
        // The slice has just gone, which is another change.
      }
    }
  }

  private static void close(Map<Key, SliceHookWork> some, Predicate<Key> which) {
    some.forEach(
        (key, work) -> {
          if (which.test(key) && some.remove(key, work)) {
            work.close();
          }
        });
  }

  /** For when this replica no longer leads. */
  public void clear() {
    close(slices, key -> true);
  }

  public void tick() {
    slices.values().forEach(work -> unlessGone(work::tick));
  }

  private static void unlessGone(Runnable work) {
    try {
      work.run();
    } catch (StaleLayoutException | NotLeaderException e) {
      // The slice or the lead has just gone, and a later tick will see that.
    }
  }

  private Optional<SliceHookWork> find(long collectionId, int slice) {
    return slices.isEmpty()
        ? Optional.empty()
        : Optional.ofNullable(slices.get(new Key(collectionId, slice)));
  }

  /** Called when a slice's journal may have grown. */
  public void wake(long collectionId, int slice) {
    find(collectionId, slice).ifPresent(SliceHookWork::wake);
  }

  /**
   * Empty unless a slice's hooks are so far behind that its next write should wait. It needs the
   * read lock.
   */
  public Optional<CompletableFuture<?>> backPressure(long collectionId, SliceState slice) {
    return find(collectionId, slice.slice().id())
        .<CompletableFuture<?>>map(work -> work.whenRoom(slice.ids()))
        .filter(room -> !room.isDone());
  }

  private LocalSlice local(Scope scope) {
    return new LocalSlice(replica, scope.getCollectionId(), scope.getSlice());
  }

  /** One that has yet to be started has no tasks, and answers as well. */
  private SliceHookWork workOn(Scope scope) {
    return find(scope.getCollectionId(), scope.getSlice())
        .orElseGet(() -> new SliceHookWork(local(scope), peers, webhooks, background));
  }

  public CompletableFuture<EventBatch> read(EventRead read) {
    return workOn(read.getScope()).read(read);
  }

  /** Takes a consumer's acknowledgement, which may not remove a webhook's events. */
  public CompletableFuture<?> acknowledge(HookAck ack) {
    LocalSlice slice = local(ack.getScope());
    StoredHook hook =
        slice
            .read(ids -> ids.hooks().find(ack.getHook()).map(HookState::latest))
            .filter(
                found -> found.getToken() == ack.getToken() && found.getHook().getUrl().isEmpty())
            .orElseThrow(
                () ->
                    Status.NOT_FOUND
                        .withDescription(
                            "the token's hook has been deleted, or has been given a URL")
                        .asRuntimeException());
    return slice.acknowledge(hook, ack.getThrough());
  }

  public HookSurvey survey(Scope scope) {
    HookSurvey.Builder survey = HookSurvey.newBuilder();
    SliceHookWork work = workOn(scope);
    return local(scope)
        .read(
            ids -> {
              work.survey(ids, survey);
              return survey.build();
            });
  }

  /** The status of each hook in this group, by name. It is empty unless this node leads. */
  public Map<String, HookStatus> statuses() {
    Map<String, HookStatus> byName = new TreeMap<>();
    slices.forEach(
        (key, work) ->
            unlessGone(
                () ->
                    new LocalSlice(replica, key.collectionId, key.slice)
                        .read(
                            ids -> {
                              HookSurvey.Builder survey = HookSurvey.newBuilder();
                              work.survey(ids, survey);
                              ids.hooks()
                                  .all()
                                  .forEach(
                                      (id, hook) ->
                                          byName.merge(
                                              hook.latest().getHook().getName(),
                                              survey.getStatusesOrThrow(id),
                                              HookStatuses::sum));
                              return survey;
                            })));
    return byName;
  }
}

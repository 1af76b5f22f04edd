package io.quadshard.server.leader.hook;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.hook.HookStatuses;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.proto.EventBatch;
import io.quadshard.cluster.proto.EventRead;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.HookSurvey;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.state.hook.EventQueue;
import io.quadshard.server.state.hook.HookState;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.idtable.Journal;
import io.quadshard.v1.HookStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The leader's work on the hooks of one slice: its evaluators, its senders and the reads that wait
 * for events.
 */
final class SliceHookWork {
  /**
   * Writers are slowed while evaluation is this far behind, so that the journal need not drop what
   * it has yet to test.
   */
  private static final long MOST_BYTES_BEHIND = 4 << 20;

  /** But no write waits longer than this. */
  private static final long MOST_DELAY_MILLIS = 250;

  private static final long READ_WAIT_MILLIS = 1_000;
  private static final long READ_BYTES = 256 << 10;
  private static final long TRIM_MILLIS = 1_000;

  private final LocalSlice slice;
  private final PeerClient peers;
  private final Webhooks webhooks;
  private final Executor background;

  /** By collection of zones. */
  private final Map<Long, Evaluator> evaluators = new ConcurrentSkipListMap<>();

  // By hook.
  private final Map<Long, WebhookSender> senders = new ConcurrentSkipListMap<>();
  private final Map<Long, CompletableFuture<Boolean>> nextEvents = new ConcurrentSkipListMap<>();

  // Guarded by this.
  private long revision;
  private long upkeepMillis;

  SliceHookWork(LocalSlice slice, PeerClient peers, Webhooks webhooks, Executor background) {
    this.slice = slice;
    this.peers = peers;
    this.webhooks = webhooks;
    this.background = background;
  }

  /** Starts and ends tasks, so that they match the slice's hooks. */
  synchronized void update() {
    record Wanted(long revision, Set<Long> zones, Set<Long> posting) {}
    slice
        .read(
            ids ->
                Optional.of(ids.hooks())
                    .filter(hooks -> hooks.revision() != revision)
                    .map(
                        hooks ->
                            new Wanted(
                                hooks.revision(),
                                new TreeSet<>(hooks.progress().keySet()),
                                hooks.all().values().stream()
                                    .map(HookState::latest)
                                    .filter(hook -> !hook.getHook().getUrl().isEmpty())
                                    .map(StoredHook::getId)
                                    .collect(Collectors.toCollection(TreeSet::new)))))
        .ifPresent(
            wanted -> {
              revision = wanted.revision;
              keepOnly(wanted.zones, evaluators, Evaluator::close);
              keepOnly(wanted.posting, senders, WebhookSender::close);
              wanted.zones.forEach(
                  zones ->
                      evaluators.computeIfAbsent(
                          zones,
                          id -> new Evaluator(slice, id, peers, background, this::onEvents)));
              wanted.posting.forEach(
                  hook ->
                      senders.computeIfAbsent(
                          hook, id -> new WebhookSender(slice, id, webhooks, background)));
              List.copyOf(nextEvents.keySet()).forEach(this::onEvents);
              upkeepMillis = 0;
              wake();
            });
  }

  private static <T> void keepOnly(Set<Long> keys, Map<Long, T> tasks, Consumer<T> close) {
    tasks.forEach(
        (key, task) -> {
          if (!keys.contains(key)) {
            close.accept(task);
          }
        });
    tasks.keySet().retainAll(keys);
  }

  void close() {
    keepOnly(Set.of(), evaluators, Evaluator::close);
    keepOnly(Set.of(), senders, WebhookSender::close);
  }

  /** Called when the slice's journal may have grown. */
  void wake() {
    evaluators.values().forEach(Evaluator::wake);
  }

  private void onEvents(long hook) {
    Optional.ofNullable(senders.get(hook)).ifPresent(WebhookSender::wake);
    Optional.ofNullable(nextEvents.remove(hook)).ifPresent(waiting -> waiting.complete(true));
  }

  /**
   * Runs the timers, drops old events, and wakes what a lost wake or an earlier leader has left to
   * do.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // A later tick repeats a trim that fails.
  synchronized void tick() {
    long now = Clock.wallMillis();
    evaluators.values().forEach(evaluator -> evaluator.tick(now));
    if (Math.abs(now - upkeepMillis) < TRIM_MILLIS) {
      return;
    }
    upkeepMillis = now;
    List<StoredHook> overdue = new ArrayList<>();
    List<Long> waiting = new ArrayList<>();
    long end =
        slice.read(
            ids -> {
              ids.hooks()
                  .all()
                  .forEach(
                      (id, hook) -> {
                        if (hook.events().hasAnyAfter(0)) {
                          waiting.add(id);
                        }
                        if (hook.events().oldestMillis().orElse(now)
                            < now - hook.retentionMillis()) {
                          overdue.add(hook.latest());
                        }
                      });
              return ids.journal().end();
            });
    waiting.forEach(this::onEvents);
    overdue.forEach(hook -> slice.acknowledge(hook, 0).thenRun(() -> onEvents(hook.getId())));
    evaluators.values().stream()
        .filter(evaluator -> evaluator.position() < end)
        .forEach(Evaluator::wake);
  }

  /**
   * Completes when the slice may take another write. Evaluation that is stuck slows nobody, as
   * waiting would not help it.
   */
  CompletableFuture<?> whenRoom(IdTable ids) {
    Journal journal = ids.journal();
    for (Map.Entry<Long, Evaluator> each : evaluators.entrySet()) {
      HookProgress progress = ids.hooks().progress().get(each.getKey());
      if (progress != null
          && !each.getValue().health().getIsFailing()
          && journal.bytesFrom(Math.max(progress.getPosition(), each.getValue().position()))
              > Math.min(MOST_BYTES_BEHIND, journal.maxBytes() / 4)) {
        return CompletableFuture.anyOf(
            each.getValue().nextRound(), Clock.current().delay(MOST_DELAY_MILLIS));
      }
    }
    return CompletableFuture.completedFuture(true);
  }

  /** Answers when there are events, or after a second. */
  CompletableFuture<EventBatch> read(EventRead read) {
    // Taken before the first look, so that no step falls between the two.
    CompletableFuture<Boolean> next =
        nextEvents.computeIfAbsent(read.getHook(), hook -> new CompletableFuture<>());
    EventBatch now = readNow(read);
    if (now.getIsOver()) {
      onEvents(read.getHook());
    }
    if (now.getEventsCount() > 0 || now.getIsOver()) {
      return CompletableFuture.completedFuture(now);
    }
    return CompletableFuture.anyOf(next, Clock.current().delay(READ_WAIT_MILLIS))
        .thenApplyAsync(woken -> readNow(read), background);
  }

  private EventBatch readNow(EventRead read) {
    UnreadEvents unread =
        slice
            .read(
                ids -> {
                  if (ids.hooks().revision() < read.getHook()) {
                    throw new BusyException("the hook has yet to reach every group", 20);
                  }
                  return ids.hooks()
                      .find(read.getHook())
                      .filter(hook -> hook.latest().getHook().getUrl().isEmpty())
                      .map(
                          hook ->
                              UnreadEvents.of(
                                  hook,
                                  slice.id(),
                                  read.getAfter() > 0
                                      ? read.getAfter()
                                      : hook.events().lastBefore(read.getSinceMillis()),
                                  READ_BYTES));
                })
            .orElse(null);
    if (unread == null) {
      return EventBatch.newBuilder().setIsOver(true).build();
    }
    EventBatch.Builder batch = EventBatch.newBuilder();
    if (unread.hook().getHook().hasTile38()) {
      batch.setTile38(unread.hook().getHook().getTile38().toBuilder().clearCommand());
    }
    return batch
        .addAllEvents(unread.publish())
        .setThrough(unread.isEmpty() ? read.getAfter() : unread.through())
        .build();
  }

  /** Needs the read lock. */
  void survey(IdTable ids, HookSurvey.Builder survey) {
    long now = Clock.wallMillis();
    ids.hooks()
        .all()
        .forEach(
            (id, hook) -> {
              EventQueue events = hook.events();
              long zones = hook.latest().getZonesId();
              Optional<Evaluator> evaluator = Optional.ofNullable(evaluators.get(zones));
              long pending =
                  ids.journal().end()
                      - Math.max(
                          requireNonNull(ids.hooks().progress().get(zones)).getPosition(),
                          evaluator.map(Evaluator::position).orElse(0L));
              HookStatus.Builder status =
                  HookStatus.newBuilder()
                      .setBacklog(events.count())
                      .setBacklogBytes(events.bytes())
                      .setDropped(events.dropped())
                      .setPendingWrites(Math.max(0, pending));
              events
                  .oldestMillis()
                  .ifPresent(
                      oldest ->
                          status.setOldestEventAge(TimeCodec.duration(Math.max(0, now - oldest))));
              survey.putStatuses(
                  id,
                  Stream.concat(
                          evaluator.map(Evaluator::health).stream(),
                          Stream.ofNullable(senders.get(id)).map(WebhookSender::health))
                      .reduce(status.build(), HookStatuses::sum));
              evaluator
                  .filter(own -> events.gap().isEmpty())
                  .ifPresent(own -> survey.putEvaluatedMillis(id, own.completeMillis()));
            });
  }
}

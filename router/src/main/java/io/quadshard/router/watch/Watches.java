package io.quadshard.router.watch;

import static java.util.Objects.requireNonNull;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.WatchRequest;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The router's side of Watch, and the registry of its watchers. Events come from the id table,
 * which sees each id's writes in order and knows nothing of shards, so a crossing is one MOVE and a
 * transfer makes no event.
 *
 * <p>Once a watch is open, all that concerns it runs on one thread, which never waits.
 */
public final class Watches {
  private static final int HEAP_PER_WATCHER = 64 << 10;
  private static final int HEAP_PER_FENCE = 512;
  private static final int HEAP_PER_REQUEST_BYTE = 8;

  // The limits on one watcher's queue, in encoded bytes. Parsed, the responses take several times
  // that.
  private static final long MIN_QUEUE_BYTES = 16 << 10;
  private static final long MAX_QUEUE_BYTES = 1 << 20;
  private static final long TOTAL_QUEUE_BYTES = Runtime.getRuntime().maxMemory() / 64;

  private record Opening(Watcher watcher, List<FollowReply> journals) {}

  /** A rename ends the feed of the old name, and no watcher of the new one may join that. */
  private record FeedKey(long collectionId, String name) {
    FeedKey(Layout layout) {
      this(layout.id(), layout.name());
    }
  }

  private record Open(Watcher watcher, ChangeFeed feed, long heap) {}

  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final Executor thread;
  private final MemoryBudget budget = new MemoryBudget("watches");
  private final Map<FeedKey, ChangeFeed> feeds = new HashMap<>();
  private final Map<Subscriber, Open> open = new LinkedHashMap<>();
  private long queueLimit = MAX_QUEUE_BYTES;
  private volatile int count;
  private @Nullable StatusRuntimeException stopped;

  /** {@code thread} runs its tasks one at a time, in order. */
  public Watches(NodeClient nodes, LayoutCache layouts, Executor thread) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.thread = thread;
  }

  /**
   * Completes when every slice keeps a journal, and the watch has begun. From then on its end goes
   * to the subscriber.
   *
   * @param zones the records that the request's zones name
   */
  public CompletableFuture<?> open(
      WatchRequest request, List<StoredRecord> zones, Subscriber subscriber, Executor steps) {
    long heap =
        HEAP_PER_WATCHER
            + (long) HEAP_PER_FENCE
                * Math.min(request.getFencesCount() + zones.size(), Limits.FENCES)
            + (long) HEAP_PER_REQUEST_BYTE
                * (request.getSerializedSize()
                    + zones.stream().mapToLong(StoredRecord::getSerializedSize).sum());
    budget.take(heap);
    return layouts
        .with(
            request.getCollection(),
            steps,
            routing -> prepare(request, zones, subscriber, routing.layout(), steps))
        .whenComplete(
            (opening, error) -> {
              if (error == null) {
                thread.execute(() -> add(opening, heap));
              } else {
                budget.give(heap);
              }
            });
  }

  private CompletableFuture<Opening> prepare(
      WatchRequest request,
      List<StoredRecord> zones,
      Subscriber subscriber,
      Layout layout,
      Executor steps) {
    List<Fence> fences =
        request.hasZones()
            ? Fence.ofZones(zones, request.getZones().getDistance(), layout.space())
            : Fence.of(request.getFencesList(), layout.space());

    return Futures.on(
            steps,
            Futures.all(
                layout.slices().all(),
                slice -> ChangeFeed.follow(nodes, layout, slice, FollowRequest.newBuilder())))
        .thenApply(
            journals -> {
              if (journals.stream().anyMatch(FollowReply::getDropped)) {
                throw new StaleLayoutException("the collection has been dropped");
              }
              ResumePosition resume =
                  request.getResumeToken().isEmpty()
                      ? ResumePosition.start(layout, fences, journals, request.getIncludeExisting())
                      : ResumePosition.resume(layout, fences, journals, request.getResumeToken());
              return new Opening(
                  new Watcher(layout, fences, request, resume, subscriber, () -> queueLimit),
                  journals);
            });
  }

  private void add(Opening opening, long heap) {
    Watcher watcher = opening.watcher;
    ChangeFeed feed =
        feeds.computeIfAbsent(
            new FeedKey(watcher.layout),
            key -> new ChangeFeed(nodes, layouts, thread, watcher.layout, this::end));
    open.put(watcher.subscriber, new Open(watcher, feed, heap));
    recount();
    feed.add(watcher, opening.journals);
    if (stopped != null) {
      end(watcher, stopped);
    } else if (watcher.subscriber.isGone()) {
      end(watcher, Errors.callerGone());
    } else {
      watcher.respond();
    }
  }

  /** The subscriber has become ready, or is gone. Safe for any thread. */
  public void wake(Subscriber subscriber) {
    thread.execute(
        () -> {
          Open watch = open.get(subscriber);
          if (watch != null && subscriber.isGone()) {
            end(watch.watcher, Errors.callerGone());
          } else if (watch != null) {
            watch.watcher.drain();
            watch.feed.offer(watch.watcher);
          }
        });
  }

  /** Run each {@link Limits#WATCH_HEARTBEAT}, on the watches' thread. */
  public void heartbeat() {
    open.values().forEach(watch -> watch.watcher.heartbeat());
  }

  /** Sends every watcher to another router. Safe for any thread. */
  public void stop() {
    thread.execute(
        () -> {
          StatusRuntimeException why = Errors.unavailable("the router is stopping");
          stopped = why;
          List.copyOf(open.values()).forEach(watch -> end(watch.watcher, why));
        });
  }

  /** Safe for any thread. */
  public int count() {
    return count;
  }

  private void end(Watcher watcher, StatusRuntimeException why) {
    remove(watcher);
    watcher.subscriber.fail(why);
  }

  private void remove(Watcher watcher) {
    Open watch = requireNonNull(open.remove(watcher.subscriber));
    watcher.close();
    watch.feed.remove(watcher);
    if (watch.feed.isEmpty()) {
      feeds.remove(new FeedKey(watcher.layout));
    }
    budget.give(watch.heap);
    recount();
  }

  private void recount() {
    count = open.size();
    queueLimit =
        Math.max(MIN_QUEUE_BYTES, Math.min(MAX_QUEUE_BYTES, TOTAL_QUEUE_BYTES / (1 + open.size())));
  }
}

package io.quadshard.router.watch;

import static java.util.Objects.requireNonNull;

import io.grpc.StatusRuntimeException;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.FollowRequest;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Budget;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.WatchRequest;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A router's watchers. Events come from the id table, which sees each id's writes in order and
 * knows nothing of shards, so a crossing is one MOVE and a transfer is nothing.
 *
 * <p>Once a watch is open, all that concerns it runs on one thread, which never waits.
 */
public final class Watches {
  private static final int HEAP_PER_WATCHER = 64 << 10;
  private static final int HEAP_PER_FENCE = 512;
  private static final int HEAP_PER_REQUEST_BYTE = 8;

  // What may wait for one watcher, in bytes as they are sent. Parsed, they take several times that.
  private static final long LEAST_ALLOWANCE = 16 << 10;
  private static final long MOST_ALLOWANCE = 1 << 20;
  private static final long ALL_ALLOWANCES = Runtime.getRuntime().maxMemory() / 64;

  private record Opening(Watcher watcher, List<FollowReply> journals) {}

  private record Open(Watcher watcher, Feed feed, long heap) {}

  private final Nodes nodes;
  private final Layouts layouts;
  private final Executor thread;
  private final Budget budget = new Budget("watches");
  private final Map<Long, Feed> feeds = new HashMap<>();
  private final Map<Subscriber, Open> open = new LinkedHashMap<>();
  private long allowance = MOST_ALLOWANCE;
  private volatile int count;
  private @Nullable StatusRuntimeException stopped;

  /** {@code thread} runs its tasks one at a time, in order. */
  public Watches(Nodes nodes, Layouts layouts, Executor thread) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.thread = thread;
  }

  /** Waits until every slice keeps a journal, and then starts the watch; or else throws. */
  public void open(WatchRequest request, Subscriber subscriber) {
    long heap =
        HEAP_PER_WATCHER
            + (long) HEAP_PER_FENCE * Math.min(request.getFencesCount(), Limits.FENCES)
            + (long) HEAP_PER_REQUEST_BYTE * request.getSerializedSize();
    budget.take(heap);
    try {
      // The token is checked outside the retries, to which OUT_OF_RANGE means something else.
      Opening opening =
          layouts.with(request.getCollection(), view -> prepare(request, subscriber, view)).get();
      thread.execute(() -> add(opening, heap));
    } catch (RuntimeException e) {
      budget.give(heap);
      throw e;
    }
  }

  private Supplier<Opening> prepare(WatchRequest request, Subscriber subscriber, View view) {
    Layout layout = view.layout();
    List<Fence> fences = Fence.of(request, layout.space());
    List<FollowReply> journals =
        Calls.joinAll(
            IntStream.range(0, nodes.dataGroups()).boxed().toList(),
            slice -> Feed.follow(nodes, layout, slice, FollowRequest.newBuilder()));
    if (journals.stream().anyMatch(FollowReply::getDropped)) {
      throw Errors.notNow("the collection has been dropped");
    }
    return () -> {
      Progress progress =
          request.getResumeToken().isEmpty()
              ? Progress.start(layout, fences, journals, request.getIncludeExisting())
              : Progress.resume(layout, fences, journals, request.getResumeToken());
      return new Opening(
          new Watcher(layout, fences, progress, subscriber, () -> allowance), journals);
    };
  }

  private void add(Opening opening, long heap) {
    Watcher watcher = opening.watcher;
    Feed feed =
        feeds.computeIfAbsent(
            watcher.layout.id(), id -> new Feed(nodes, thread, watcher.layout, this::end));
    open.put(watcher.subscriber, new Open(watcher, feed, heap));
    recount();
    feed.add(watcher, opening.journals);
    if (stopped != null) {
      end(watcher, stopped);
    } else if (watcher.subscriber.isGone()) {
      remove(watcher);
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
            remove(watch.watcher);
          } else if (watch != null) {
            watch.watcher.drain();
            watch.feed.offer(watch.watcher);
          }
        });
  }

  /** Run each {@link Limits#WATCH_HEARTBEAT}, on the watches' thread. */
  public void beat() {
    open.values().forEach(watch -> watch.watcher.beat());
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
      feeds.remove(watcher.layout.id());
    }
    budget.give(watch.heap);
    recount();
  }

  private void recount() {
    count = open.size();
    allowance =
        Math.max(LEAST_ALLOWANCE, Math.min(MOST_ALLOWANCE, ALL_ALLOWANCES / (1 + open.size())));
  }
}

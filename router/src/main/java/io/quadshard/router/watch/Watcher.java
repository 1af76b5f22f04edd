package io.quadshard.router.watch;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RegionCodec;
import io.quadshard.v1.Box;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WatchResponse;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One Watch call, and the responses that wait for it. When they fill its allowance it takes no more
 * events. They stay in the journals, and are read again once it has room.
 */
final class Watcher {
  private static final int EVENT_OVERHEAD_BYTES = 16;

  final Layout layout;
  final List<Fence> fences;
  final Progress progress;
  final Subscriber subscriber;

  /** Whether it takes the events of the {@link Turn} that is running. */
  boolean listening;

  private final LongSupplier allowance;
  private final Deque<WatchResponse> queue = new ArrayDeque<>();
  private final WatchResponse.Builder page = WatchResponse.newBuilder();
  private @Nullable RegionIndex<Turn.Post> ownPosts;
  private @Nullable Box bounds;
  private long queuedBytes;
  private long pageBytes;
  private boolean spoke;
  private boolean closed;

  Watcher(
      Layout layout,
      List<Fence> fences,
      Progress progress,
      Subscriber subscriber,
      LongSupplier allowance) {
    this.layout = layout;
    this.fences = fences;
    this.progress = progress;
    this.subscriber = subscriber;
    this.allowance = allowance;
  }

  /** A box round all of its fences, so that a walk need not send the records elsewhere. */
  Box bounds() {
    if (bounds == null) {
      bounds =
          RegionCodec.encode(
              fences.stream()
                  .flatMap(fence -> fence.region().cover().stream())
                  .reduce(Cell::span)
                  .orElse(new Cell(0, 0, 0, 0)));
    }
    return bounds;
  }

  List<Turn.Post> posts() {
    return fences.stream().map(fence -> new Turn.Post(this, fence)).toList();
  }

  /** For a turn of its own, which should not meet the fences of others. */
  RegionIndex<Turn.Post> ownIndex() {
    if (ownPosts == null) {
      ownPosts = Turn.Post.index();
      ownPosts.addAll(posts());
    }
    return ownPosts;
  }

  /** Whether it has so much room that a read of the journal would be worth its cost. */
  boolean isHungry() {
    return !closed && queuedBytes <= allowance.getAsLong() / 2;
  }

  /**
   * Adds one fence's events at one place, and moves a mark past them. With no room it stops
   * listening instead.
   */
  void tell(Mark[] marks, int slice, long place, Fence fence, List<FenceEvent> events) {
    if (queuedBytes + pageBytes >= allowance.getAsLong()) {
      marks[slice] = marks[slice].atLeast(place);
      listening = false;
      return;
    }
    marks[slice] = new Mark(place, fence.rank() + 1);
    for (FenceEvent event : events) {
      page.addEvents(event);
      pageBytes += EVENT_OVERHEAD_BYTES + event.getSerializedSize();
    }
    if (pageBytes >= Math.min(Limits.PAGE_BYTES, allowance.getAsLong() / 2)) {
      respond();
    }
  }

  void flush() {
    if (pageBytes > 0) {
      respond();
    }
  }

  /** Makes a response of the events so far, even if there are none. */
  void respond() {
    WatchResponse response =
        page.setResumeToken(progress.token()).setExistingPending(progress.isWalking()).build();
    page.clear();
    pageBytes = 0;
    queue.add(response);
    queuedBytes += response.getSerializedSize();
    spoke = true;
    drain();
  }

  void drain() {
    while (!closed && !queue.isEmpty() && subscriber.isReady()) {
      WatchResponse response = queue.remove();
      queuedBytes -= response.getSerializedSize();
      subscriber.send(response);
    }
  }

  /** Keeps a quiet watcher's token from growing old, and shows it that its router is alive. */
  void beat() {
    if (!spoke && queue.isEmpty()) {
      respond();
    }
    spoke = false;
  }

  boolean isClosed() {
    return closed;
  }

  void close() {
    closed = true;
    queue.clear();
  }
}

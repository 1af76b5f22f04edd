package io.quadshard.router.watch;

import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.filter.LooseRecord;
import io.quadshard.cluster.model.Layout;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The state of one Watch call, with its queue of responses. While the queue is full it takes no
 * more events. They stay in the journals, and are read again once the queue has space.
 */
final class Watcher {
  private static final int EVENT_OVERHEAD_BYTES = 16;

  final Layout layout;
  final List<Fence> fences;
  final Set<FenceEvent.Kind> kinds;
  private final Filter filter;
  final ResumePosition resume;
  final Subscriber subscriber;

  /** Whether it takes the events of the {@link FenceMatcher} that is running. */
  boolean listening;

  private final LongSupplier queueLimit;
  private final Deque<WatchResponse> queue = new ArrayDeque<>();
  private final WatchResponse.Builder page = WatchResponse.newBuilder();
  private @Nullable RegionIndex<FenceMatcher.IndexedFence> ownIndex;
  private @Nullable Box bounds;
  private long queuedBytes;
  private long pageBytes;
  private boolean respondedSinceHeartbeat;
  private boolean closed;

  Watcher(
      Layout layout,
      List<Fence> fences,
      WatchRequest request,
      ResumePosition resume,
      Subscriber subscriber,
      LongSupplier queueLimit) {
    this.layout = layout;
    this.fences = fences;
    this.kinds =
        EnumSet.copyOf(
            request.getKindsCount() > 0
                ? request.getKindsList()
                : List.of(
                    FenceEvent.Kind.KIND_ENTER,
                    FenceEvent.Kind.KIND_MOVE,
                    FenceEvent.Kind.KIND_EXIT));
    this.filter = Filter.of("where", request.getWhereList());
    this.resume = resume;
    this.subscriber = subscriber;
    this.queueLimit = queueLimit;
  }

  /** The record, unless it fails the conditions that are for all fences. */
  @Nullable LooseRecord ifPassing(@Nullable LooseRecord record) {
    return record != null && filter.passes(record.stored().getId(), record.stored().getFields())
        ? record
        : null;
  }

  /** A box around all of its fences, so that a scan need not send the records elsewhere. */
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

  List<FenceMatcher.IndexedFence> indexedFences() {
    return fences.stream().map(fence -> new FenceMatcher.IndexedFence(this, fence)).toList();
  }

  /** An index of only its own fences, for a read that serves no other watcher. */
  RegionIndex<FenceMatcher.IndexedFence> ownIndex() {
    if (ownIndex == null) {
      ownIndex = FenceMatcher.IndexedFence.index();
      ownIndex.addAll(indexedFences());
    }
    return ownIndex;
  }

  /** Whether its queue has enough space that a read of the journal would be worth its cost. */
  boolean hasQueueSpace() {
    return !closed && queuedBytes <= queueLimit.getAsLong() / 2;
  }

  /**
   * Adds one fence's events at one place, and moves a cursor past them. If the queue is full it
   * stops listening instead.
   */
  void emit(Cursor[] cursors, int sliceIndex, long place, Fence fence, List<FenceEvent> events) {
    if (queuedBytes + pageBytes >= queueLimit.getAsLong()) {
      cursors[sliceIndex] = cursors[sliceIndex].atLeast(place);
      listening = false;
      return;
    }
    cursors[sliceIndex] = new Cursor(place, fence.ordinal() + 1);
    for (FenceEvent event : events) {
      page.addEvents(event);
      pageBytes += EVENT_OVERHEAD_BYTES + event.getSerializedSize();
    }
    if (pageBytes >= Math.min(Limits.PAGE_BYTES, queueLimit.getAsLong() / 2)) {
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
        page.setResumeToken(resume.token()).setExistingPending(resume.isScanning()).build();
    page.clear();
    pageBytes = 0;
    queue.add(response);
    queuedBytes += response.getSerializedSize();
    respondedSinceHeartbeat = true;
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
  void heartbeat() {
    if (!respondedSinceHeartbeat && queue.isEmpty()) {
      respond();
    }
    respondedSinceHeartbeat = false;
  }

  boolean isClosed() {
    return closed;
  }

  void close() {
    closed = true;
    queue.clear();
  }
}

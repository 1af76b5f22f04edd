package io.quadshard.router.watch;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.core.map.Slice;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Errors;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * The change feed of one collection in this router. Its watchers share one index of their fences
 * and one read of each journal, so an edit costs about the same for one watcher as for thousands.
 */
final class ChangeFeed {
  private final NodeClient nodes;
  private final Executor thread;
  private final LayoutCache layouts;

  /** Its slices are those that the readers and all watchers go by. */
  private Layout layout;

  private final BiConsumer<Watcher, StatusRuntimeException> onEnd;
  private final Set<Watcher> watchers = new LinkedHashSet<>();
  private final List<JournalReader> readers = new ArrayList<>();
  private final RegionIndex<FenceMatcher.IndexedFence> indexedFences =
      FenceMatcher.IndexedFence.index();

  /** {@code onEnd} ends a watcher's call, and removes it from here. */
  ChangeFeed(
      NodeClient nodes,
      LayoutCache layouts,
      Executor thread,
      Layout layout,
      BiConsumer<Watcher, StatusRuntimeException> onEnd) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.thread = thread;
    this.layout = layout;
    this.onEnd = onEnd;
  }

  /** The first watcher starts the reads, from the journals' ends as it found them. */
  void add(Watcher watcher, List<FollowReply> journals) {
    reslice(watcher.layout);
    watcher.resume.reslice(layout.slices().all());
    watchers.add(watcher);
    indexedFences.addAll(watcher.indexedFences());
    if (readers.isEmpty()) {
      journals.forEach(
          journal -> readers.add(new JournalReader(this, readers.size(), journal.getEnd())));
      readers.forEach(JournalReader::readLive);
    }
    offer(watcher);
  }

  /**
   * Goes over to a layout's slices, if they are later. Each new reader goes on from its
   * predecessor's position.
   */
  private void reslice(Layout next) {
    List<Slice> old = layout.slices().all();
    List<Slice> slices = next.slices().all();
    if (next.epoch() <= layout.epoch() || slices.equals(old)) {
      return;
    }
    layout = next;
    List<JournalReader> retired = List.copyOf(readers);
    readers.clear();
    slices.forEach(
        slice ->
            readers.add(
                new JournalReader(
                    this,
                    readers.size(),
                    retired.get(ResumePosition.predecessor(old, slice)).head())));
    watchers.forEach(watcher -> watcher.resume.reslice(slices));
    readers.forEach(JournalReader::readLive);
    watchers().forEach(this::offer);
  }

  void offer(Watcher watcher) {
    readers.forEach(reader -> reader.offer(watcher));
  }

  /**
   * The watcher is closed already. A feed that is left empty reads no more, and is not used again.
   */
  void remove(Watcher watcher) {
    watchers.remove(watcher);
    readers.forEach(reader -> reader.forget(watcher));
    indexedFences.lost(watcher.fences.size());
  }

  boolean isEmpty() {
    return watchers.isEmpty();
  }

  List<Watcher> watchers() {
    return List.copyOf(watchers);
  }

  void end(Watcher watcher, StatusRuntimeException why) {
    onEnd.accept(watcher, why);
  }

  FenceMatcher matcher(int sliceIndex, List<Watcher> recipients) {
    boolean solo = recipients.size() == 1 && watchers.size() > 1;
    return new FenceMatcher(
        solo ? recipients.get(0).ownIndex() : indexedFences,
        layout,
        layout.slices().all().get(sliceIndex),
        sliceIndex,
        recipients);
  }

  /**
   * Reads a journal. If that fails, every watch ends, so that no watcher mistakes a failure for a
   * lack of events.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  void follow(int sliceIndex, FollowRequest.Builder request, Consumer<FollowReply> then) {
    if (isEmpty()) {
      return;
    }
    Layout asked = layout;
    Futures.start(
            () ->
                layouts.with(
                    asked.name(),
                    thread,
                    routing ->
                        read(
                            asked,
                            routing.layout(),
                            asked.slices().all().get(sliceIndex),
                            request)))
        .handleAsync(
            (reply, error) -> {
              // A reader of earlier slices has been replaced.
              if (asked.epoch() != layout.epoch()) {
                return FollowReply.getDefaultInstance();
              }
              if (error != null && Status.fromThrowable(error).getCode() != Status.Code.NOT_FOUND) {
                throw Errors.unavailable(Errors.describe(error));
              }
              if (error != null || reply.getDropped()) {
                throw Status.NOT_FOUND
                    .withDescription("collection '" + layout.name() + "' was dropped or renamed")
                    .asRuntimeException();
              }
              then.accept(reply);
              return reply;
            },
            thread)
        .exceptionallyAsync(
            error -> {
              StatusRuntimeException why = Replies.statusOf(error);
              watchers().forEach(watcher -> end(watcher, why));
              return FollowReply.getDefaultInstance();
            },
            thread);
  }

  /**
   * If the latest layout no longer has the slice, the feed goes over to that, and the reply is for
   * nobody.
   */
  private CompletableFuture<FollowReply> read(
      Layout asked, Layout latest, Slice slice, FollowRequest.Builder request) {
    if (latest.id() != asked.id()) {
      return layouts.replaced(asked);
    }
    if (latest.epoch() > asked.epoch() && latest.slices().withId(slice.id()).isEmpty()) {
      return CompletableFuture.runAsync(() -> reslice(latest), thread)
          .thenApply(done -> FollowReply.getDefaultInstance());
    }
    return follow(nodes, asked.revisedBy(latest), slice, request);
  }

  static CompletableFuture<FollowReply> follow(
      NodeClient nodes, Layout layout, Slice slice, FollowRequest.Builder request) {
    return nodes.callSlice(
        layout,
        slice,
        IdTableServiceGrpc.getFollowMethod(),
        request.setScope(layout.scope(slice)).build());
  }
}

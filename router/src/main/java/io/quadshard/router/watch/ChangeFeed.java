package io.quadshard.router.watch;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.router.nodeclient.NodeClient;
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
  private final Layout layout;
  private final BiConsumer<Watcher, StatusRuntimeException> onEnd;
  private final Set<Watcher> watchers = new LinkedHashSet<>();
  private final List<JournalReader> readers = new ArrayList<>();
  private final RegionIndex<FenceMatcher.IndexedFence> indexedFences =
      FenceMatcher.IndexedFence.index();

  /** {@code onEnd} ends a watcher's call, and removes it from here. */
  ChangeFeed(
      NodeClient nodes,
      Executor thread,
      Layout layout,
      BiConsumer<Watcher, StatusRuntimeException> onEnd) {
    this.nodes = nodes;
    this.thread = thread;
    this.layout = layout;
    this.onEnd = onEnd;
  }

  /** The first watcher starts the reads, from the journals' ends as it found them. */
  void add(Watcher watcher, List<FollowReply> journals) {
    watchers.add(watcher);
    indexedFences.addAll(watcher.indexedFences());
    if (readers.isEmpty()) {
      journals.forEach(
          journal -> readers.add(new JournalReader(this, readers.size(), journal.getEnd())));
      readers.forEach(JournalReader::readLive);
    }
    offer(watcher);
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
        solo ? recipients.get(0).ownIndex() : indexedFences, layout.seed(), sliceIndex, recipients);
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
    Futures.start(() -> follow(nodes, layout, sliceIndex, request))
        .handleAsync(
            (reply, error) -> {
              if (error != null) {
                throw Errors.unavailable(Errors.describe(error));
              }
              if (reply.getDropped()) {
                throw Status.NOT_FOUND
                    .withDescription("collection '" + layout.name() + "' was dropped")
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

  static CompletableFuture<FollowReply> follow(
      NodeClient nodes, Layout layout, int sliceIndex, FollowRequest.Builder request) {
    int group = Topology.dataGroupIds(nodes.dataGroups()).get(sliceIndex);
    return nodes.callSlice(
        layout,
        group,
        IdTableServiceGrpc.getFollowMethod(),
        request.setScope(layout.scope(group)).build());
  }
}

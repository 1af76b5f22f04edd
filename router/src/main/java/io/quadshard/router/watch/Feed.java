package io.quadshard.router.watch;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.FollowRequest;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.router.link.Nodes;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * One collection's watchers in this router. They share one index of their fences and one read of
 * each journal, so an edit costs about the same for one watcher as for thousands.
 */
final class Feed {
  private final Nodes nodes;
  private final Executor thread;
  private final Layout layout;
  private final BiConsumer<Watcher, StatusRuntimeException> ender;
  private final Set<Watcher> watchers = new LinkedHashSet<>();
  private final List<SliceReader> readers = new ArrayList<>();
  private final RegionIndex<Turn.Post> posts = Turn.Post.index();

  /** {@code ender} ends a watcher's call, and removes it from here. */
  Feed(
      Nodes nodes,
      Executor thread,
      Layout layout,
      BiConsumer<Watcher, StatusRuntimeException> ender) {
    this.nodes = nodes;
    this.thread = thread;
    this.layout = layout;
    this.ender = ender;
  }

  /** The first watcher starts the reading, from the journals' ends as it found them. */
  void add(Watcher watcher, List<FollowReply> journals) {
    watchers.add(watcher);
    posts.addAll(watcher.posts());
    if (readers.isEmpty()) {
      journals.forEach(
          journal -> readers.add(new SliceReader(this, readers.size(), journal.getEnd())));
      readers.forEach(SliceReader::readLive);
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
    posts.lost(watcher.fences.size());
  }

  boolean isEmpty() {
    return watchers.isEmpty();
  }

  List<Watcher> watchers() {
    return List.copyOf(watchers);
  }

  void end(Watcher watcher, StatusRuntimeException why) {
    ender.accept(watcher, why);
  }

  Turn turn(int slice, List<Watcher> audience) {
    boolean solo = audience.size() == 1 && watchers.size() > 1;
    return new Turn(solo ? audience.get(0).ownIndex() : posts, layout.seed(), slice, audience);
  }

  /**
   * Reads a journal. If that fails, every watch ends, as none may pass silence off as no events.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  void follow(int slice, FollowRequest.Builder request, Consumer<FollowReply> then) {
    if (isEmpty()) {
      return;
    }
    CompletableFuture.completedFuture(request)
        .thenCompose(started -> follow(nodes, layout, slice, request))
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
      Nodes nodes, Layout layout, int slice, FollowRequest.Builder request) {
    int group = Topology.dataGroupIds(nodes.dataGroups()).get(slice);
    return nodes.callSlice(
        layout,
        group,
        IdTableServiceGrpc.getFollowMethod(),
        request.setScope(layout.scope(group)).build());
  }
}

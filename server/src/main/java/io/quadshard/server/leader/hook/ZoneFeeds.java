package io.quadshard.server.leader.hook;

import static java.util.Objects.requireNonNull;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.hook.SliceCursors;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SliceCursor;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.server.hook.TrackedRecords;
import io.quadshard.server.peer.PeerClient;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The journals of a collection of zones, as one evaluation reads them. For hooks with fences there
 * are none.
 */
final class ZoneFeeds {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** A group that it needs is out of reach. No feed has moved. */
  static final class Unreadable extends RuntimeException {
    private static final long serialVersionUID = 1;

    Unreadable(StatusRuntimeException cause) {
      super(Errors.describe(cause), cause, false, false);
    }
  }

  private final PeerClient peers;
  private final Runnable wake;

  /** The feeds that have a long poll outstanding. */
  private final Set<JournalFeed> polled = ConcurrentHashMap.newKeySet();

  private volatile @Nullable Layout layout;
  private List<JournalFeed> feeds = List.of();

  /** {@code wake} is run when a poll finds an edit, or fails. */
  ZoneFeeds(PeerClient peers, Runnable wake) {
    this.peers = peers;
    this.wake = wake;
  }

  /**
   * Finds the slices, and loads their zones. Returns whether any edits were lost.
   *
   * @param known a layout that may be stale, which spares a call to the metadata group
   */
  boolean load(HookProgress progress, Optional<Layout> known, TrackedRecords zones) {
    if (progress.getZonesId() == 0) {
      return false;
    }
    try {
      try {
        follow(known.orElseGet(() -> lookUp(progress.getZonesId())), progress.getZonesList());
        // Shows whether the slices are still there.
        Calls.joinAll(feeds, feed -> call(feed, FollowRequest.newBuilder()));
      } catch (StaleLayoutException | GroupUnavailableException e) {
        follow(lookUp(progress.getZonesId()), progress.getZonesList());
      }
      boolean hasLost = false;
      for (JournalFeed feed : feeds) {
        hasLost |=
            feed.load(request -> Calls.join(call(feed, request.setAtOnce(true))), zones::add);
      }
      return hasLost;
    } catch (StatusRuntimeException e) {
      throw new Unreadable(e);
    }
  }

  private Layout lookUp(long id) {
    return Layout.of(
        Calls.join(
                peers.call(
                    Topology.METADATA_GROUP,
                    MetadataServiceGrpc.getLookupMethod(),
                    CollectionName.newBuilder().setId(id).build(),
                    TIMEOUT))
            .getLayout());
  }

  private void follow(Layout next, List<SliceCursor> cursors) {
    feeds =
        cursors.stream()
            .flatMap(
                cursor ->
                    SliceCursors.slicesOf(cursor, next).stream()
                        .map(slice -> new JournalFeed(slice, next.seed(), cursor.getPosition())))
            .toList();
    layout = next;
  }

  void markSettled() {
    feeds.forEach(JournalFeed::markSettled);
  }

  /** Whether some journal has edits that have not been read, and may be the earliest. */
  boolean isBehind() {
    for (JournalFeed feed : feeds) {
      if (feed.isEmpty() && !feed.hasReachedEnd()) {
        return true;
      }
    }
    return false;
  }

  /** The feed whose next edit has the least stamp; null if none has an edit. */
  @Nullable JournalFeed earliest() {
    JournalFeed earliest = null;
    for (JournalFeed feed : feeds) {
      if (!feed.isEmpty() && (earliest == null || feed.stamp() < earliest.stamp())) {
        earliest = feed;
      }
    }
    return earliest;
  }

  List<SliceCursor> cursors() {
    return feeds.stream().map(feed -> SliceCursors.of(feed.slice, feed.position())).toList();
  }

  /** Reads on in each journal. If a slice has given way to others, they go on from its position. */
  void refresh() {
    try {
      try {
        read();
      } catch (StaleLayoutException | GroupUnavailableException e) {
        follow(lookUp(requireNonNull(layout).id()), cursors());
        read();
      }
    } catch (StatusRuntimeException e) {
      throw new Unreadable(e);
    }
  }

  private void read() {
    List<JournalFeed> due = feeds.stream().filter(JournalFeed::beginRead).toList();
    List<FollowReply> replies =
        Calls.joinAll(
            due,
            feed ->
                call(feed, FollowRequest.newBuilder().setPosition(feed.readTo()).setAtOnce(true)));
    for (int i = 0; i < due.size(); i++) {
      due.get(i).add(replies.get(i));
    }
  }

  /** The zones' settings do not matter here, so it claims to have the latest. */
  private CompletableFuture<FollowReply> call(JournalFeed feed, FollowRequest.Builder request) {
    Scope scope =
        requireNonNull(layout).scope(feed.slice).toBuilder().setRevision(Long.MAX_VALUE).build();
    return Futures.start(
            () ->
                peers.call(
                    feed.slice.group(),
                    IdTableServiceGrpc.getFollowMethod(),
                    request.setScope(scope).build(),
                    TIMEOUT))
        .thenApply(
            reply -> {
              if (reply.getDropped()) {
                throw Errors.unavailable("the collection of zones has been dropped");
              }
              return reply;
            });
  }

  /**
   * Waits for each journal's next edit, for as long as that is wanted. The polls also keep the
   * journals on.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes wake the evaluation.
  void poll(BooleanSupplier isWanted) {
    for (JournalFeed feed : feeds) {
      long position = feed.readTo();
      if (polled.add(feed)) {
        Futures.repeat(
                () ->
                    call(feed, FollowRequest.newBuilder().setPosition(position).setEndOnly(true))
                        .thenApply(reply -> reply.getEnd() == position && isWanted.getAsBoolean()))
            .whenComplete(
                (done, error) -> {
                  polled.remove(feed);
                  wake.run();
                });
      }
    }
  }
}

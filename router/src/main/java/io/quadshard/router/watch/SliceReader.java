package io.quadshard.router.watch;

import io.quadshard.proto.codec.EditCodec;
import io.quadshard.proto.internal.DumpRequest;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.FollowRequest;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads one slice's journal for all of a feed's watchers, with two calls at most. The live one
 * waits at the head. The other serves in turn those that have resumed, have been slow, or are still
 * walking the existing records, so none of them holds up the rest.
 */
final class SliceReader {
  /** Enough for most to get back to the head, where they cost nothing more. */
  private static final int READS_PER_TURN = 8;

  private final Feed feed;
  private final int slice;

  /** In the order of their turns. */
  private final Set<Watcher> behind = new LinkedHashSet<>();

  private long head;
  private boolean catchingUp;

  /**
   * It must be at the very instant of the page that it waits for, so it shares no read meanwhile.
   */
  private @Nullable Watcher walker;

  SliceReader(Feed feed, int slice, long head) {
    this.feed = feed;
    this.slice = slice;
    this.head = head;
  }

  void readLive() {
    long from = head;
    feed.follow(
        slice,
        FollowRequest.newBuilder().setPosition(from),
        reply -> {
          head = from < reply.getStart() ? reply.getStart() : reached(from, reply);
          share(from, reply);
          readLive();
        });
  }

  /** Gives a watcher a turn, if it needs one and has room. */
  void offer(Watcher watcher) {
    if (needsTurn(watcher)) {
      behind.add(watcher);
      catchUp();
    }
  }

  private boolean needsTurn(Watcher watcher) {
    return watcher.isHungry() && (place(watcher) < head || watcher.progress.isWalking(slice));
  }

  void forget(Watcher watcher) {
    behind.remove(watcher);
  }

  private void catchUp() {
    for (Iterator<Watcher> waiting = behind.iterator(); !catchingUp && waiting.hasNext(); ) {
      Watcher next = waiting.next();
      waiting.remove();
      if (needsTurn(next)) {
        catchingUp = true;
        serve(next, 1);
      }
    }
  }

  private void serve(Watcher watcher, int read) {
    long from = place(watcher);
    FollowRequest.Builder request = FollowRequest.newBuilder().setPosition(from);
    if (read == 1 && watcher.progress.isWalking(slice)) {
      walker = watcher;
      request.setDump(
          DumpRequest.newBuilder()
              .setCursor(watcher.progress.walks[slice].place())
              .setWithin(watcher.bounds()));
    }
    feed.follow(
        slice,
        request,
        reply -> {
          if (request.hasDump()) {
            walker = null;
            tell(from, reply, watcher.isClosed() ? List.of() : List.of(watcher));
          } else {
            share(from, reply);
          }
          if (read < READS_PER_TURN && watcher.isHungry() && place(watcher) < head) {
            serve(watcher, read + 1);
          } else {
            catchingUp = false;
            catchUp();
          }
        });
  }

  private void share(long from, FollowReply reply) {
    long to = reached(from, reply);
    tell(
        from,
        reply,
        feed.watchers().stream()
            .filter(
                watcher ->
                    watcher.isHungry()
                        && watcher != walker
                        && place(watcher) >= from
                        && place(watcher) < to)
            .toList());
  }

  private void tell(long from, FollowReply reply, List<Watcher> audience) {
    if (!audience.isEmpty() && from >= reply.getStart()) {
      feed.turn(slice, audience).run(from, reply);
    }
    for (Watcher watcher : feed.watchers()) {
      if (place(watcher) < reply.getStart() && watcher.isHungry()) {
        feed.end(watcher, Progress.forgotten());
      } else {
        offer(watcher);
      }
    }
  }

  private long place(Watcher watcher) {
    return watcher.progress.edits[slice].place();
  }

  private static long reached(long from, FollowReply reply) {
    return reply.getPagesCount() == 0
        ? from
        : EditCodec.end(reply.getPages(reply.getPagesCount() - 1));
  }
}

package io.quadshard.router.watch;

import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The reader of one slice's journal for all of a feed's watchers, with two calls at most. The live
 * call waits at the journal's head. The catch-up call serves in turn the watchers that have
 * resumed, have been slow, or are still scanning the existing records, so none of them delays the
 * others.
 */
final class JournalReader {
  /** Enough for most to get back to the head, where they cost nothing more. */
  private static final int READS_PER_CATCH_UP = 8;

  private final ChangeFeed feed;
  private final int sliceIndex;

  /** The watchers that wait for a catch-up read, in the order that they will be served. */
  private final Set<Watcher> behind = new LinkedHashSet<>();

  private long head;
  private boolean catchingUp;

  /**
   * The watcher that waits for a page of its scan. Its cursor must be at the very instant of that
   * page, so it shares no read meanwhile.
   */
  private @Nullable Watcher scanner;

  JournalReader(ChangeFeed feed, int sliceIndex, long head) {
    this.feed = feed;
    this.sliceIndex = sliceIndex;
    this.head = head;
  }

  long head() {
    return head;
  }

  void readLive() {
    long from = head;
    feed.follow(
        sliceIndex,
        FollowRequest.newBuilder().setPosition(from),
        reply -> {
          head = from < reply.getStart() ? reply.getStart() : reached(from, reply);
          share(from, reply);
          readLive();
        });
  }

  /** Queues a watcher for a catch-up read, if it needs one and its queue has space. */
  void offer(Watcher watcher) {
    if (needsCatchUp(watcher)) {
      behind.add(watcher);
      catchUp();
    }
  }

  private boolean needsCatchUp(Watcher watcher) {
    return watcher.hasQueueSpace()
        && (place(watcher) < head || watcher.resume.isScanning(sliceIndex));
  }

  void forget(Watcher watcher) {
    behind.remove(watcher);
  }

  private void catchUp() {
    for (Iterator<Watcher> waiting = behind.iterator(); !catchingUp && waiting.hasNext(); ) {
      Watcher next = waiting.next();
      waiting.remove();
      if (needsCatchUp(next)) {
        catchingUp = true;
        serve(next, 1);
      }
    }
  }

  private void serve(Watcher watcher, int read) {
    long from = place(watcher);
    FollowRequest.Builder request = FollowRequest.newBuilder().setPosition(from);
    if (read == 1 && watcher.resume.isScanning(sliceIndex)) {
      scanner = watcher;
      request.setDump(
          DumpRequest.newBuilder()
              .setCursor(watcher.resume.scans[sliceIndex].place())
              .setWithin(watcher.bounds()));
    }
    feed.follow(
        sliceIndex,
        request,
        reply -> {
          if (request.hasDump()) {
            scanner = null;
            emit(from, reply, watcher.isClosed() ? List.of() : List.of(watcher));
          } else {
            share(from, reply);
          }
          if (read < READS_PER_CATCH_UP && watcher.hasQueueSpace() && place(watcher) < head) {
            serve(watcher, read + 1);
          } else {
            catchingUp = false;
            catchUp();
          }
        });
  }

  private void share(long from, FollowReply reply) {
    long to = reached(from, reply);
    emit(
        from,
        reply,
        feed.watchers().stream()
            .filter(
                watcher ->
                    watcher.hasQueueSpace()
                        && watcher != scanner
                        && place(watcher) >= from
                        && place(watcher) < to)
            .toList());
  }

  private void emit(long from, FollowReply reply, List<Watcher> recipients) {
    if (!recipients.isEmpty() && from >= reply.getStart()) {
      feed.matcher(sliceIndex, recipients).run(from, reply);
    }
    for (Watcher watcher : feed.watchers()) {
      if (place(watcher) < reply.getStart() && watcher.hasQueueSpace()) {
        feed.end(watcher, ResumePosition.forgotten());
      } else {
        offer(watcher);
      }
    }
  }

  private long place(Watcher watcher) {
    return watcher.resume.edits[sliceIndex].place();
  }

  private static long reached(long from, FollowReply reply) {
    return reply.getPagesCount() == 0
        ? from
        : EditCodec.end(reply.getPages(reply.getPagesCount() - 1));
  }
}

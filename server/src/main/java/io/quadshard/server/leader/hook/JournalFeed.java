package io.quadshard.server.leader.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.map.Slice;
import io.quadshard.core.table.IdIndex;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A position in one slice's journal, and the edits after it that have been read. */
final class JournalFeed {
  /** The journal no longer has the edits that follow the position. */
  static final class Overrun extends RuntimeException {
    private static final long serialVersionUID = 1;

    Overrun() {
      super(null, null, false, false);
    }
  }

  /**
   * It bounds the work of a round, and so how long writers that are held back wait for one to end.
   */
  private static final long MOST_BUFFERED_BYTES = 512 << 10;

  final Slice slice;
  private final long seed;
  private final Deque<JournalPage> pages = new ArrayDeque<>();

  /** Of the first page, once one has been asked for. */
  private @Nullable List<Edit> edits;

  private long position;
  private long readTo;
  private boolean hasReachedEnd;
  private long settledTo;
  private long bufferedBytes;

  JournalFeed(Slice slice, long seed, long position) {
    this.slice = slice;
    this.seed = seed;
    this.position = position;
    this.readTo = position;
  }

  long position() {
    return position;
  }

  /** Where the next read starts. */
  long readTo() {
    return readTo;
  }

  /** Whether the last read came to the journal's end. */
  boolean hasReachedEnd() {
    return hasReachedEnd;
  }

  boolean isEmpty() {
    return pages.isEmpty();
  }

  /** Whether it has room for another read. If not, it no longer knows where the journal ends. */
  boolean beginRead() {
    hasReachedEnd = false;
    return bufferedBytes < MOST_BUFFERED_BYTES;
  }

  /** Takes the reply to a read from {@link #readTo}. */
  void add(FollowReply reply) {
    if (readTo < reply.getStart()) {
      throw new Overrun();
    }
    for (JournalPage page : reply.getPagesList()) {
      pages.add(page);
      bufferedBytes += page.getEdits().size();
      readTo = EditCodec.end(page);
    }
    hasReachedEnd = readTo == reply.getEnd();
  }

  /** Notes that the other journals have been read since the edits that it has now. */
  void markSettled() {
    settledTo = readTo;
  }

  boolean isNextSettled() {
    return position < settledTo;
  }

  /** Of the next edit. */
  long stamp() {
    return pages.element().getStamp();
  }

  /**
   * The next edit. It is empty if it is of an id that the slice's predecessor had, and the slice
   * has not.
   */
  Optional<Edit> peek() {
    if (edits == null) {
      edits = EditCodec.unpack(pages.element());
    }
    Edit edit = edits.get((int) (position - pages.element().getPosition()));
    return slice.isWholeFamily() || slice.holds(EditCodec.latest(edit).getId().toByteArray(), seed)
        ? Optional.of(edit)
        : Optional.empty();
  }

  void advance() {
    if (++position == EditCodec.end(pages.element())) {
      bufferedBytes -= pages.remove().getEdits().size();
      edits = null;
    }
  }

  /**
   * Gives the slice's records as they were at the position. It scans them as they are now, and
   * takes each one that has been edited since from its first edit. If the journal has lost those,
   * the position goes to its end.
   *
   * @return whether the position had to move
   */
  boolean load(Function<FollowRequest.Builder, FollowReply> journal, Consumer<StoredRecord> sink) {
    long wanted = position;
    Map<ByteString, Optional<StoredRecord>> found = new LinkedHashMap<>();
    JournalFeed later = new JournalFeed(slice, seed, position);
    for (long cursor = 0; cursor < IdIndex.END; ) {
      FollowReply reply =
          journal.apply(
              FollowRequest.newBuilder()
                  .setPosition(later.readTo)
                  .setDump(DumpRequest.newBuilder().setCursor(cursor)));
      if (later.readTo < reply.getStart()) {
        position = reply.getEnd();
        readTo = position;
        later = new JournalFeed(slice, seed, position);
        found.clear();
        cursor = 0;
        continue;
      }
      for (later.add(reply); !later.isEmpty(); later.advance()) {
        later
            .peek()
            .ifPresent(
                edit ->
                    found.putIfAbsent(
                        EditCodec.latest(edit).getId(),
                        edit.hasBefore() ? Optional.of(EditCodec.before(edit)) : Optional.empty()));
      }
      reply
          .getDump()
          .getRecordsList()
          .forEach(record -> found.putIfAbsent(record.getId(), Optional.of(record)));
      cursor = reply.hasDump() ? reply.getDump().getCursor() : cursor;
    }
    found.values().forEach(record -> record.ifPresent(sink));
    return position != wanted;
  }
}

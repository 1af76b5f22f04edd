package io.quadshard.server.state.idtable;

import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.Edits;
import io.quadshard.cluster.proto.JournalHead;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.v1.Collection;
import io.quadshard.v1.FenceEvent;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The log of a slice's recent edits, for watchers and hooks. An edit's position is the number of
 * edits before it, which is the same on every replica, so a position means the same after any
 * failover or restart. Edits are always counted, but kept only while someone has watched lately, or
 * until the slice's hooks have evaluated them.
 */
public final class Journal {
  private static final int PAGE_BYTES = 64 << 10;
  private static final long PAGE_OVERHEAD_BYTES = 160;
  private static final int READ_BYTES = 512 << 10;

  /** Renewing and trimming each cost a log entry, so they are done in steps of this length. */
  private static final long STEP_MILLIS = 60_000;

  private final NavigableMap<Long, JournalPage> pages = new TreeMap<>();
  private final Edits.Builder open = Edits.newBuilder();
  private int openBytes;
  private long openMillis;
  private long end;
  private long bytes;

  private long keptUntil;
  private long keepMillis = Limits.JOURNAL_TIME.toMillis();
  private long maxBytes = Limits.JOURNAL_BYTES;

  /** The edits from here on outlast any limit on time, though not one on size. */
  private long pinned = Long.MAX_VALUE;

  private long stamp;

  /** What the edits that follow say of their write. */
  private Edit origin = Edit.getDefaultInstance();

  /** The limit on one group's journals, so that a node's take an eighth of its heap at most. */
  public static long quota(int dataGroups) {
    return Runtime.getRuntime().maxMemory() / 8 / dataGroups;
  }

  public boolean isOn() {
    return keptUntil != 0 || pinned != Long.MAX_VALUE;
  }

  /** Takes a collection's limits. */
  public void follow(Collection settings) {
    long millis = TimeCodec.millis(settings.getJournalRetention());
    keepMillis = millis > 0 ? millis : Limits.JOURNAL_TIME.toMillis();
    maxBytes =
        settings.getMaxJournalBytes() > 0 ? settings.getMaxJournalBytes() : Limits.JOURNAL_BYTES;
  }

  /** {@link Long#MAX_VALUE} pins nothing. */
  void pin(long position) {
    pinned = position;
  }

  /** Sets the stamp of the edits that follow, which are all of one log entry. */
  public void setStamp(long next) {
    stamp = next;
  }

  /** Has the edits that follow say what kind of write they are of. */
  void setOrigin(WriteRequest write) {
    boolean setsExpiry = write.getTtlMillis() > 0 || write.getRemoveExpiry();
    origin =
        Edit.newBuilder()
            .setClears(write.getClears())
            .setChange(
                !write.getKeepPoint()
                    ? FenceEvent.Change.CHANGE_UNSPECIFIED
                    : setsExpiry
                        ? FenceEvent.Change.CHANGE_EXPIRY
                        : FenceEvent.Change.CHANGE_FIELDS)
            .build();
  }

  /** The stamp of the last edit that it has; zero if it has none. */
  long lastStamp() {
    return pages.isEmpty() ? 0 : pages.lastEntry().getValue().getStamp();
  }

  /** Counts an edit while the journal is off. */
  void skip() {
    end++;
  }

  void add(@Nullable StoredRecord before, @Nullable StoredRecord after, boolean expired, long now) {
    Edit edit = EditCodec.pack(before, after, expired);
    if (!expired && origin.getSerializedSize() > 0) {
      edit = edit.toBuilder().mergeFrom(origin).build();
    }
    open.addEdits(edit);
    openBytes += edit.getSerializedSize();
    openMillis = now;
    end++;
    if (openBytes >= PAGE_BYTES) {
      seal();
    }
  }

  /** Closes the open page, as must be done before any read. */
  void seal() {
    if (open.getEditsCount() > 0) {
      addPage(
          JournalPage.newBuilder()
              .setPosition(end - open.getEditsCount())
              .setCount(open.getEditsCount())
              .setTimeMillis(openMillis)
              .setStamp(stamp)
              .setEdits(open.build().toByteString())
              .build());
      open.clear();
      openBytes = 0;
      forget(openMillis);
    }
  }

  private void addPage(JournalPage page) {
    pages.put(page.getPosition(), page);
    bytes += weight(page);
  }

  private static long weight(JournalPage page) {
    return PAGE_OVERHEAD_BYTES + page.getEdits().size();
  }

  /** Applies a {@link KeepJournal}. */
  public void keep(boolean renew, long now) {
    seal();
    if (renew) {
      keptUntil = now + keepMillis + STEP_MILLIS;
    }
    forget(now);
  }

  private void forget(long now) {
    keptUntil = now > keptUntil ? 0 : keptUntil;
    while (!pages.isEmpty()
        && (bytes > maxBytes
            || (!isOldestPinned() && (keptUntil == 0 || isOlder(now - keepMillis))))) {
      forgetOldestPage();
    }
  }

  private boolean isOldestPinned() {
    return !pages.isEmpty() && EditCodec.end(pages.firstEntry().getValue()) > pinned;
  }

  public void forgetOldestPage() {
    bytes -= weight(pages.pollFirstEntry().getValue());
  }

  private boolean isOlder(long millis) {
    return !pages.isEmpty() && pages.firstEntry().getValue().getTimeMillis() < millis;
  }

  /** Whether a token that is given out now could outlast the journal. */
  public boolean needsRenewal(long now) {
    return keptUntil < now + keepMillis;
  }

  public boolean hasMuchToForget(long now) {
    return now >= forgetDueMillis();
  }

  /**
   * When the journal is next due to be trimmed, if nothing changes; {@link Long#MAX_VALUE} for
   * never.
   */
  public long forgetDueMillis() {
    if (keptUntil == 0) {
      return Long.MAX_VALUE;
    }
    return 1
        + (isOldestPinned()
            ? keptUntil
            : Math.min(keptUntil, oldestMillis().orElse(keptUntil) + keepMillis + STEP_MILLIS));
  }

  /** The time of the oldest edits that a watcher can still be given. */
  public OptionalLong oldestMillis() {
    return pages.isEmpty()
        ? OptionalLong.empty()
        : OptionalLong.of(pages.firstEntry().getValue().getTimeMillis());
  }

  public long start() {
    return pages.isEmpty() ? end : pages.firstKey();
  }

  /** Where the journal would start if it were trimmed to a size. */
  public long startOfNewest(long size) {
    long left = bytes;
    for (JournalPage page : pages.values()) {
      if (left <= size) {
        return page.getPosition();
      }
      left -= weight(page);
    }
    return end;
  }

  public long end() {
    return end;
  }

  /** Some pages, from the one that contains a position; none if the journal has no such edit. */
  public List<JournalPage> from(long position) {
    List<JournalPage> read = new ArrayList<>();
    if (position >= start() && position < end) {
      long size = 0;
      for (JournalPage page : pages.tailMap(pages.floorKey(position), true).values()) {
        read.add(page);
        size += weight(page);
        if (size >= READ_BYTES) {
          break;
        }
      }
    }
    return read;
  }

  public long bytes() {
    return bytes;
  }

  public long maxBytes() {
    return maxBytes;
  }

  /** About the size of the edits from a position on. */
  public long bytesFrom(long position) {
    return end == start()
        ? 0
        : (long) ((double) bytes * (double) (end - position) / (double) (end - start()));
  }

  long keptUntil() {
    return keptUntil;
  }

  /**
   * Takes the next page of a predecessor's journal. One that leaves a gap starts this one afresh.
   */
  void adopt(JournalPage page) {
    skipTo(page.getPosition());
    // There is a page at the end only if it is the start of this one.
    JournalPage start = pages.remove(end);
    bytes -= start == null ? 0 : weight(start);
    addPage(
        start == null
            ? page
            : page.toBuilder().setEdits(start.getEdits().concat(page.getEdits())).build());
    end = page.getContinues() ? end : EditCodec.end(page);
    while (bytes > maxBytes && pages.firstKey() < end) {
      forgetOldestPage();
    }
  }

  /** Goes on from where a predecessor's journal ended. */
  void adoptEnd(long position, long keptUntilMillis) {
    skipTo(position);
    keptUntil = keptUntilMillis;
    while (!isOn() && !pages.isEmpty()) {
      forgetOldestPage();
    }
  }

  private void skipTo(long position) {
    if (position != end) {
      pages.clear();
      bytes = 0;
      end = position;
    }
  }

  void save(SnapshotWriter out) {
    out.message(JournalHead.newBuilder().setEnd(end).setKeptUntilMillis(keptUntil).build());

    out.messages(List.copyOf(pages.values()));
  }

  void load(SnapshotReader in) throws IOException {
    JournalHead head = in.message(JournalHead.parser());
    end = head.getEnd();
    keptUntil = head.getKeptUntilMillis();

    in.messages(JournalPage.parser(), this::addPage);
  }
}

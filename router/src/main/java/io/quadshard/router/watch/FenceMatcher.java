package io.quadshard.router.watch;

import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.filter.LooseRecord;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.map.Slice;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.core.region.Segment;
import io.quadshard.core.table.IdIndex;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The matcher of one journal read against fences. It makes events of one slice's edits, for the
 * watchers whose cursors lie within that read.
 */
final class FenceMatcher {
  /** A fence in a feed's index. */
  record IndexedFence(Watcher watcher, Fence fence) {
    static RegionIndex<IndexedFence> index() {
      return new RegionIndex<>(
          indexed -> indexed.fence.region(), indexed -> !indexed.watcher.isClosed());
    }
  }

  private static final Comparator<IndexedFence> BY_ORDINAL =
      Comparator.comparingInt(indexed -> indexed.fence.ordinal());

  private final RegionIndex<IndexedFence> indexedFences;
  private final long seed;
  private final Space space;
  private final Slice slice;
  private final int sliceIndex;
  private final List<Watcher> recipients;
  private int firstListener;
  private final boolean anyWantsCross;

  /** Of the page that is being matched. */
  private long timeMillis;

  FenceMatcher(
      RegionIndex<IndexedFence> indexedFences,
      Layout layout,
      Slice slice,
      int sliceIndex,
      List<Watcher> recipients) {
    this.slice = slice;
    this.indexedFences = indexedFences;
    this.seed = layout.seed();
    this.space = layout.space();
    this.sliceIndex = sliceIndex;
    this.recipients = recipients;
    this.anyWantsCross =
        recipients.stream().anyMatch(watcher -> watcher.kinds.contains(FenceEvent.Kind.KIND_CROSS));
  }

  /** {@code from} is the position that was asked for, and no recipient's cursor is before it. */
  void run(long from, FollowReply reply) {
    recipients.forEach(watcher -> watcher.listening = true);
    long position = emit(from, reply.getPagesList());
    timeMillis = reply.getTimeMillis();
    for (Watcher watcher : recipients) {
      if (watcher.listening) {
        watcher.resume.edits[sliceIndex] = watcher.resume.edits[sliceIndex].atLeast(position);
        if (reply.hasDump()) {
          emitExisting(watcher, reply.getDump());
        }
      }
      watcher.listening = false;
      watcher.flush();
    }
  }

  /** Returns the position that it reached. */
  private long emit(long from, List<JournalPage> pages) {
    long position = from;
    for (JournalPage page : pages) {
      List<Edit> edits = EditCodec.unpack(page);
      timeMillis = page.getTimeMillis();
      for (; position < EditCodec.end(page); position++) {
        if (!anyoneListens()) {
          return position;
        }
        emit(edits.get((int) (position - page.getPosition())), position);
      }
    }
    return position;
  }

  private boolean anyoneListens() {
    while (firstListener < recipients.size() && !recipients.get(firstListener).listening) {
      firstListener++;
    }
    return firstListener < recipients.size();
  }

  private void emit(Edit edit, long position) {
    List<IndexedFence> near = new ArrayList<>();
    LooseRecord before = edit.hasBefore() ? new LooseRecord(EditCodec.before(edit), space) : null;
    LooseRecord after = edit.hasAfter() ? new LooseRecord(edit.getAfter(), space) : null;
    addNear(before, near);
    addNear(after, near);
    Segment path = anyWantsCross ? EditCodec.path(edit, space).orElse(null) : null;
    if (path != null) {
      path.cover().forEach(cell -> addNear(cell, near));
    }
    StoredRecord latest = EditCodec.latest(edit);
    // A journal begins with its predecessor's, which has the edits of a wider range.
    if (!slice.isWholeFamily() && !slice.holds(latest.getId().toByteArray(), seed)) {
      return;
    }
    Record record = null;
    for (IndexedFence indexed : inFenceOrder(near)) {
      ResumePosition resume = indexed.watcher.resume;
      if (!indexed.watcher.listening
          || resume.edits[sliceIndex].hasPassed(position, indexed.fence.ordinal())) {
        continue;
      }
      FenceEvent.Kind kind =
          indexed.fence.classify(
              indexed.watcher.ifPassing(before),
              indexed.watcher.ifPassing(after),
              path,
              resume.since);
      if (indexed.watcher.kinds.contains(kind) && !awaitsScan(indexed, latest)) {
        record = record == null ? RecordCodec.publish(latest) : record;
        indexed.watcher.emit(
            resume.edits,
            sliceIndex,
            position,
            indexed.fence,
            List.of(indexed.fence.event(kind, cause(edit), record, timeMillis)));
      }
    }
  }

  /**
   * Whether the watcher's scan has yet to reach a record. The scan will report the record as it
   * then is, so its edits until then make no events.
   */
  private boolean awaitsScan(IndexedFence indexed, StoredRecord record) {
    ResumePosition resume = indexed.watcher.resume;
    return resume.isScanning(sliceIndex)
        && !resume.scans[sliceIndex].hasPassed(order(record), indexed.fence.ordinal());
  }

  private static FenceEvent.Cause cause(Edit edit) {
    if (edit.hasAfter()) {
      return FenceEvent.Cause.CAUSE_PUT;
    }
    return edit.getExpired() ? FenceEvent.Cause.CAUSE_EXPIRY : FenceEvent.Cause.CAUSE_DELETE;
  }

  /**
   * Emits a page of the scan. The watcher has had every edit up to the instant of this page, and
   * none after it.
   */
  private void emitExisting(Watcher watcher, DumpReply page) {
    Cursor[] scans = watcher.resume.scans;
    Map<Long, List<StoredRecord>> byOrder =
        page.getRecordsList().stream()
            .collect(Collectors.groupingBy(this::order, TreeMap::new, Collectors.toList()));
    byOrder.entrySet().stream()
        .takeWhile(next -> watcher.listening)
        .forEach(next -> enter(next.getKey(), next.getValue()));
    if (watcher.listening) {
      scans[sliceIndex] = scans[sliceIndex].atLeast(page.getCursor());
      if (!watcher.resume.isScanning()) {
        watcher.respond();
      }
    }
  }

  /**
   * Emits the records at one place in the scan's order. Ids can share a place, and a cursor cannot
   * stand between those.
   */
  private void enter(long order, List<StoredRecord> records) {
    List<IndexedFence> near = new ArrayList<>();
    List<LooseRecord> loose =
        records.stream().map(record -> new LooseRecord(record, space)).toList();
    loose.forEach(record -> addNear(record, near));
    List<Record> published =
        near.isEmpty() ? List.of() : records.stream().map(RecordCodec::publish).toList();
    for (IndexedFence indexed : inFenceOrder(near)) {
      ResumePosition resume = indexed.watcher.resume;
      List<FenceEvent> events =
          IntStream.range(0, records.size())
              .filter(
                  i ->
                      indexed.fence.contains(indexed.watcher.ifPassing(loose.get(i)), resume.since))
              .mapToObj(
                  i ->
                      indexed.fence.event(
                          FenceEvent.Kind.KIND_ENTER,
                          FenceEvent.Cause.CAUSE_EXISTING,
                          published.get(i),
                          timeMillis))
              .toList();
      if (!events.isEmpty()
          && indexed.watcher.listening
          && !resume.scans[sliceIndex].hasPassed(order, indexed.fence.ordinal())) {
        indexed.watcher.emit(resume.scans, sliceIndex, order, indexed.fence, events);
      }
    }
  }

  private long order(StoredRecord record) {
    return IdIndex.order(record.getId().toByteArray(), seed);
  }

  private void addNear(@Nullable LooseRecord record, List<IndexedFence> near) {
    if (record != null) {
      addNear(record.envelope(), near);
    }
  }

  private void addNear(Cell cell, List<IndexedFence> near) {
    indexedFences.near(
        cell,
        indexed -> {
          if (indexed.watcher.listening) {
            near.add(indexed);
          }
        });
  }

  /**
   * A fence that is listed twice emits nothing the second time, as its watcher's cursor has passed
   * it.
   */
  private static List<IndexedFence> inFenceOrder(List<IndexedFence> near) {
    near.sort(BY_ORDINAL);
    return near;
  }
}

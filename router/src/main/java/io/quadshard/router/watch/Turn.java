package io.quadshard.router.watch;

import io.quadshard.core.region.RegionIndex;
import io.quadshard.core.table.IdIndex;
import io.quadshard.proto.codec.EditCodec;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.DumpReply;
import io.quadshard.proto.internal.Edit;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.JournalPage;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Turns one read of one slice's journal into events, for the watchers that it fits. */
final class Turn {
  /** A fence in a feed's index. */
  record Post(Watcher watcher, Fence fence) {
    static RegionIndex<Post> index() {
      return new RegionIndex<>(post -> post.fence.region(), post -> !post.watcher.isClosed());
    }
  }

  private static final Comparator<Post> BY_RANK =
      Comparator.comparingInt(post -> post.fence.rank());

  private final RegionIndex<Post> posts;
  private final long seed;
  private final int slice;
  private final List<Watcher> audience;
  private int firstListener;

  Turn(RegionIndex<Post> posts, long seed, int slice, List<Watcher> audience) {
    this.posts = posts;
    this.seed = seed;
    this.slice = slice;
    this.audience = audience;
  }

  /** {@code from} is the position that was asked for, and none of the audience is before it. */
  void run(long from, FollowReply reply) {
    audience.forEach(watcher -> watcher.listening = true);
    long position = tell(from, reply.getPagesList());
    for (Watcher watcher : audience) {
      if (watcher.listening) {
        watcher.progress.edits[slice] = watcher.progress.edits[slice].atLeast(position);
        if (reply.hasDump()) {
          walk(watcher, reply.getDump());
        }
      }
      watcher.listening = false;
      watcher.flush();
    }
  }

  /** Returns the position that it reached. */
  private long tell(long from, List<JournalPage> pages) {
    long position = from;
    for (JournalPage page : pages) {
      List<Edit> edits = EditCodec.unpack(page);
      for (; position < EditCodec.end(page); position++) {
        if (!anyoneListens()) {
          return position;
        }
        tell(edits.get((int) (position - page.getPosition())), position);
      }
    }
    return position;
  }

  private boolean anyoneListens() {
    while (firstListener < audience.size() && !audience.get(firstListener).listening) {
      firstListener++;
    }
    return firstListener < audience.size();
  }

  private void tell(Edit edit, long position) {
    List<Post> near = new ArrayList<>();
    if (edit.hasBefore()) {
      addNear(edit.getBefore(), near);
    }
    if (edit.hasAfter()) {
      addNear(edit.getAfter(), near);
    }
    StoredRecord latest = EditCodec.latest(edit);
    Record record = null;
    for (Post post : byRank(near)) {
      Progress progress = post.watcher.progress;
      if (!post.watcher.listening || progress.edits[slice].hasPassed(position, post.fence.rank())) {
        continue;
      }
      FenceEvent.Kind kind = post.fence.judge(edit, progress.since);
      if (kind != FenceEvent.Kind.KIND_UNSPECIFIED && !awaitsWalk(post, latest)) {
        record = record == null ? RecordCodec.publish(latest) : record;
        post.watcher.tell(
            progress.edits,
            slice,
            position,
            post.fence,
            List.of(event(post.fence, kind, cause(edit), record)));
      }
    }
  }

  /** The walk will find such a record as it then is, so its edits until then are not news. */
  private boolean awaitsWalk(Post post, StoredRecord record) {
    Progress progress = post.watcher.progress;
    return progress.isWalking(slice)
        && !progress.walks[slice].hasPassed(order(record), post.fence.rank());
  }

  private static FenceEvent.Cause cause(Edit edit) {
    if (edit.hasAfter()) {
      return FenceEvent.Cause.CAUSE_PUT;
    }
    return edit.getExpired() ? FenceEvent.Cause.CAUSE_EXPIRY : FenceEvent.Cause.CAUSE_DELETE;
  }

  /** The watcher has had every edit up to the instant of this page, and none after it. */
  private void walk(Watcher watcher, DumpReply page) {
    Mark[] walks = watcher.progress.walks;
    Map<Long, List<StoredRecord>> byOrder =
        page.getRecordsList().stream()
            .collect(Collectors.groupingBy(this::order, TreeMap::new, Collectors.toList()));
    byOrder.entrySet().stream()
        .takeWhile(next -> watcher.listening)
        .forEach(next -> enter(next.getKey(), next.getValue()));
    if (watcher.listening) {
      walks[slice] = walks[slice].atLeast(page.getCursor());
      if (!watcher.progress.isWalking()) {
        watcher.respond();
      }
    }
  }

  /** Ids can share an order, and a mark cannot stand between those. */
  private void enter(long order, List<StoredRecord> records) {
    List<Post> near = new ArrayList<>();
    records.forEach(record -> addNear(record, near));
    List<Record> published =
        near.isEmpty() ? List.of() : records.stream().map(RecordCodec::publish).toList();
    for (Post post : byRank(near)) {
      Progress progress = post.watcher.progress;
      List<FenceEvent> events =
          IntStream.range(0, records.size())
              .filter(
                  i -> post.fence.holds(records.get(i), records.get(i).getFields(), progress.since))
              .mapToObj(
                  i ->
                      event(
                          post.fence,
                          FenceEvent.Kind.KIND_ENTER,
                          FenceEvent.Cause.CAUSE_EXISTING,
                          published.get(i)))
              .toList();
      if (!events.isEmpty()
          && post.watcher.listening
          && !progress.walks[slice].hasPassed(order, post.fence.rank())) {
        post.watcher.tell(progress.walks, slice, order, post.fence, events);
      }
    }
  }

  private long order(StoredRecord record) {
    return IdIndex.order(record.getId().toByteArray(), seed);
  }

  private void addNear(StoredRecord record, List<Post> near) {
    posts.near(
        record.getX(),
        record.getY(),
        post -> {
          if (post.watcher.listening) {
            near.add(post);
          }
        });
  }

  /** A post that comes twice tells nothing the second time, as its watcher's mark has passed it. */
  private static List<Post> byRank(List<Post> near) {
    near.sort(BY_RANK);
    return near;
  }

  private static FenceEvent event(
      Fence fence, FenceEvent.Kind kind, FenceEvent.Cause cause, Record record) {
    return FenceEvent.newBuilder()
        .setFence(fence.name())
        .setKind(kind)
        .setCause(cause)
        .setRecord(record)
        .build();
  }
}

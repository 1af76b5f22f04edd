package io.quadshard.server.state.hook;

import io.grpc.Status;
import io.quadshard.cluster.proto.HookAck;
import io.quadshard.cluster.proto.HookDelta;
import io.quadshard.cluster.proto.HookHead;
import io.quadshard.cluster.proto.HookInstall;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.HookStep;
import io.quadshard.cluster.proto.HookVersion;
import io.quadshard.cluster.proto.SliceHooksHead;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * The hooks of one slice, and how far they have been evaluated. The leader evaluates them and logs
 * each result as a step, so a write's events are stored exactly when the position passes that
 * write.
 */
public final class SliceHooks {
  private final long seed;
  private final NavigableMap<Long, HookState> hooks = new TreeMap<>();

  /** By collection of zones; zero is for the hooks with fences. */
  private final Map<Long, HookProgress> progress = new TreeMap<>();

  /** Told of each change that a step makes. They never alter the state. */
  private final List<Consumer<HookDelta>> observers = new CopyOnWriteArrayList<>();

  /** The last change of the catalog's that it has. */
  private long revision;

  // The sums over its hooks.
  private long backlogBytes;
  private long visitBytes;
  private long bytes;

  public SliceHooks(long seed) {
    this.seed = seed;
  }

  public boolean isEmpty() {
    return hooks.isEmpty();
  }

  public long revision() {
    return revision;
  }

  /** By id. */
  public Map<Long, HookState> all() {
    return Collections.unmodifiableMap(hooks);
  }

  public Optional<HookState> find(long id) {
    return Optional.ofNullable(hooks.get(id));
  }

  public Map<Long, HookProgress> progress() {
    return Collections.unmodifiableMap(progress);
  }

  /**
   * The first edit of the slice's journal that some hook still needs; {@link Long#MAX_VALUE} for
   * none.
   */
  public long leastPosition() {
    return progress.values().stream()
        .mapToLong(HookProgress::getPosition)
        .min()
        .orElse(Long.MAX_VALUE);
  }

  public long backlogBytes() {
    return backlogBytes;
  }

  public long visitBytes() {
    return visitBytes;
  }

  public long approximateBytes() {
    return bytes;
  }

  /** Safe under the read lock. */
  public void addObserver(Consumer<HookDelta> observer) {
    observers.add(observer);
  }

  /** Safe with no lock. */
  public void removeObserver(Consumer<HookDelta> observer) {
    observers.remove(observer);
  }

  /** Changes a hook, and keeps the sums right. */
  private void change(HookState hook, Consumer<HookState> how) {
    count(hook, -1);
    how.accept(hook);
    count(hook, 1);
  }

  private void count(HookState hook, int sign) {
    backlogBytes += sign * hook.events().bytes();
    visitBytes += sign * hook.visitBytes();
    bytes += sign * hook.approximateBytes();
  }

  private HookState findOrAdd(long id) {
    return hooks.computeIfAbsent(id, key -> new HookState(seed));
  }

  private void remove(long id) {
    Optional.ofNullable(hooks.remove(id)).ifPresent(hook -> count(hook, -1));
  }

  /** Takes the changes that it lacks. They apply from the journal's end. */
  public void install(HookInstall install, long journalEnd, long stamp) {
    for (StoredHook change : install.getChangesList()) {
      if (change.getRevision() <= revision) {
        continue;
      }
      revision = change.getRevision();
      if (change.hasHook()) {
        HookVersion version =
            HookVersion.newBuilder()
                .setHook(change)
                .setPosition(journalEnd)
                .setStamp(stamp)
                .build();
        change(findOrAdd(change.getId()), hook -> hook.add(version));
        progress.computeIfAbsent(change.getZonesId(), zones -> start(install, zones, journalEnd));
      } else {
        remove(change.getId());
      }
    }
    progress
        .keySet()
        .retainAll(
            hooks.values().stream()
                .map(hook -> hook.latest().getZonesId())
                .collect(Collectors.toSet()));
  }

  /** Its steps are numbered from far above those of any earlier evaluation of the same zones. */
  private HookProgress start(HookInstall install, long zonesId, long journalEnd) {
    return install.getStartsList().stream()
        .filter(start -> start.getZonesId() == zonesId)
        .findFirst()
        .orElse(HookProgress.getDefaultInstance())
        .toBuilder()
        .setStep(revision << Integer.SIZE)
        .setPosition(journalEnd)
        .build();
  }

  /**
   * Applies a step, or throws if another has come first.
   *
   * @param share the part of the collection's ids that the slice has, and so of each hook's room
   */
  public void step(HookStep step, double share) {
    HookProgress next = step.getProgress();
    HookProgress last = progress.get(next.getZonesId());
    if (last == null || next.getStep() != last.getStep() + 1) {
      throw Status.ABORTED
          .withDescription("another step of the hooks came first")
          .asRuntimeException();
    }
    progress.put(next.getZonesId(), next);
    for (HookDelta delta : step.getHooksList()) {
      find(delta.getHook())
          .ifPresent(
              found -> {
                change(
                    found,
                    hook -> {
                      hook.apply(delta);
                      hook.events()
                          .trim(
                              (long)
                                  (share * (double) hook.latest().getHook().getMaxBacklogBytes()),
                              Long.MIN_VALUE);
                    });
                observers.forEach(observer -> observer.accept(delta));
              });
    }
  }

  public void acknowledge(HookAck ack, long now) {
    find(ack.getHook())
        .filter(hook -> hook.latest().getToken() == ack.getToken())
        .ifPresent(
            found ->
                change(
                    found,
                    hook -> {
                      hook.events().acknowledge(ack.getThrough());
                      hook.events().trim(Long.MAX_VALUE, now - hook.retentionMillis());
                    }));
  }

  /** Drops about so many bytes of a hook's oldest events. */
  public void shed(HookState hook, long excess) {
    change(hook, same -> hook.events().trim(hook.events().bytes() - excess, Long.MIN_VALUE));
  }

  public SliceHooksHead head() {
    SliceHooksHead.Builder head =
        SliceHooksHead.newBuilder().setRevision(revision).addAllProgress(progress.values());
    hooks.forEach((id, hook) -> head.addHooks(hook.head(id)));
    return head.build();
  }

  /** Takes part of a predecessor's copy. */
  public void adopt(HookDelta delta) {
    change(findOrAdd(delta.getHook()), hook -> hook.apply(delta));
  }

  /** Ends a copy or a load. A hook that the head lacks was deleted meanwhile. */
  public void adopt(SliceHooksHead head) {
    revision = head.getRevision();
    head.getProgressList().forEach(each -> progress.put(each.getZonesId(), each));
    Set<Long> deleted = new TreeSet<>(hooks.keySet());
    for (HookHead own : head.getHooksList()) {
      deleted.remove(own.getHook());
      change(findOrAdd(own.getHook()), hook -> hook.adopt(own));
    }
    deleted.forEach(this::remove);
  }

  public void save(SnapshotWriter out) {
    out.message(head());
    hooks.values().forEach(hook -> hook.save(out));
  }

  public void load(SnapshotReader in) throws IOException {
    SliceHooksHead head = in.message(SliceHooksHead.parser());
    for (HookHead own : head.getHooksList()) {
      HookState hook = findOrAdd(own.getHook());
      hook.load(in);
      count(hook, 1);
    }
    adopt(head);
  }
}

package io.quadshard.server.state.shard;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.MoveTombstone;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * A shard's log of the records that recently entered or left it. A query reads each shard at a
 * different instant, and these are the only records that it could miss or see twice.
 *
 * <p>The position counts events. Old events are forgotten, and a query that needs them starts
 * again. A tombstone is kept for as long as its record is in no shard.
 */
final class CrossingLog {
  private static final int MAX_EVENTS = 32_768;
  private static final long MAX_BYTES = 8 << 20;

  // The limits after a query has run for longer than the log reached back.
  private static final int WIDE_EVENTS = 8 * MAX_EVENTS;
  private static final long WIDE_BYTES = 2 * MAX_BYTES;

  sealed interface Event {
    default int bytes() {
      return 0;
    }
  }

  record Arrived(int slot) implements Event {}

  record Departed(int slot, ByteString id) implements Event {
    @Override
    public int bytes() {
      return id.size();
    }
  }

  /** A record that left is known to be in its next shard. */
  record Landed(MoveTombstone tombstone) implements Event {
    @Override
    public int bytes() {
      return tombstone.getSerializedSize();
    }
  }

  private final Deque<Event> events = new ArrayDeque<>();

  /**
   * The tombstones of records in flight, by the slice of the id table that is moving them, in the
   * order of its steps.
   */
  private final Map<Integer, Deque<MoveTombstone>> inFlight = new TreeMap<>();

  private long position;
  private long bytes;

  /**
   * The wide limits apply up to this position. What a log keeps is no part of the replicated state.
   */
  private volatile long wideUntil;

  CrossingLog(long position) {
    this.position = position;
  }

  long position() {
    return position;
  }

  void arrived(int slot) {
    append(new Arrived(slot));
  }

  void departed(int slot, ByteString id) {
    append(new Departed(slot, id));
  }

  void inFlight(MoveTombstone tombstone) {
    inFlight
        .computeIfAbsent(tombstone.getSourceSlice(), slice -> new ArrayDeque<>())
        .add(tombstone);
  }

  void landed(int slice, long throughStep) {
    Deque<MoveTombstone> tombstones = inFlight.get(slice);
    while (tombstones != null
        && !tombstones.isEmpty()
        && tombstones.element().getArrivalStep() <= throughStep) {
      append(new Landed(tombstones.remove()));
    }
  }

  /** The same for steps that have landed out of order. */
  void landed(int slice, long throughStep, Set<Long> except) {
    for (Iterator<MoveTombstone> rest = inFlight.getOrDefault(slice, new ArrayDeque<>()).iterator();
        rest.hasNext(); ) {
      MoveTombstone tombstone = rest.next();
      if (tombstone.getArrivalStep() <= throughStep
          && !except.contains(tombstone.getArrivalStep())) {
        rest.remove();
        append(new Landed(tombstone));
      }
    }
  }

  void forgetSlice(int slice) {
    inFlight.remove(slice);
  }

  private void append(Event event) {
    events.add(event);
    position++;
    bytes += event.bytes();
    boolean wide = position < wideUntil;
    while (events.size() > (wide ? WIDE_EVENTS : MAX_EVENTS)
        || bytes > (wide ? WIDE_BYTES : MAX_BYTES)) {
      bytes -= events.remove().bytes();
    }
  }

  /**
   * Keeps more events for a while if a query needs so many, so that its next attempt can finish.
   * Safe under the read lock.
   */
  void noteNeededSince(long since) {
    if (position - since > MAX_EVENTS / 2 || !reachesBackTo(since)) {
      wideUntil = position + 2L * WIDE_EVENTS;
    }
  }

  /** A copy that answers queries from this position as this log does now. */
  CrossingLog copyAfter(long since) {
    CrossingLog copy = new CrossingLog(position);
    if (reachesBackTo(since)) {
      copy.events.addAll(after(since));
    }
    inFlight.forEach((slice, tombstones) -> copy.inFlight.put(slice, new ArrayDeque<>(tombstones)));
    return copy;
  }

  void forgetEvents() {
    events.clear();
    bytes = 0;
  }

  List<MoveTombstone> tombstonesInFlight() {
    return inFlight.values().stream().flatMap(Deque::stream).toList();
  }

  boolean reachesBackTo(long since) {
    return since <= position && position - since <= events.size();
  }

  /** The events after a position that the log reaches back to, oldest first. */
  List<Event> after(long since) {
    Event[] recent = new Event[(int) (position - since)];
    Iterator<Event> newestFirst = events.descendingIterator();
    for (int i = recent.length - 1; i >= 0; i--) {
      recent[i] = newestFirst.next();
    }
    return Arrays.asList(recent);
  }
}

package io.quadshard.faults.history;

import io.quadshard.v1.FenceEvent;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The history of a run: every call's start, end and outcome. Each put writes a value that no other
 * does, so an answer tells which write it came from. Safe for any thread.
 */
public final class History {
  /** The value of an id that has no record. */
  public static final long ABSENT = 0;

  /** The end of a write that was never acknowledged: it may apply at any later time, or never. */
  public static final long NEVER = Long.MAX_VALUE;

  /**
   * A put of one id, or with {@link #ABSENT} a delete.
   *
   * @param half zero for a point; else the record is a square that extends so far each way
   */
  public record Write(
      String id, long value, double x, double y, double half, long start, long end) {
    public Write(String id, long value, double x, double y, long start, long end) {
      this(id, value, x, y, 0, start, end);
    }

    public boolean meets(double west, double south, double east, double north) {
      return x + half >= west && x - half <= east && y + half >= south && y - half <= north;
    }

    public double distanceFrom(double fromX, double fromY) {
      return Math.hypot(
          Math.max(0, Math.abs(x - fromX) - half), Math.max(0, Math.abs(y - fromY) - half));
    }
  }

  /**
   * A write that was to apply only while its record was free, which is while that had an odd value.
   */
  public record Taking(String id, long value) {}

  /** A Get of one id. */
  public record Read(String id, long value, long start, long end) {}

  /** A write that was acknowledged as applied. For a delete, the value and the version are zero. */
  public record Ack(String id, long value, long version) {}

  /**
   * A put that was to apply only at one version, or with zero only if the id had no record.
   *
   * @param lostTo the version that it was refused for; empty if it won, or nobody knows
   */
  public record Claim(String id, long value, long expected, OptionalLong lostTo) {}

  /**
   * What a watcher was told of one record in one fence.
   *
   * @param expiry on the history's clock; {@link #NEVER} if the record has none
   */
  public record Event(
      String fence,
      FenceEvent.Kind kind,
      FenceEvent.Cause cause,
      String id,
      long value,
      long version,
      long expiry) {}

  /**
   * All that one watcher was told, through all of its connections, until the last write.
   *
   * @param fences by name, whether each holds what a put wrote
   * @param liveFrom when it had been told of all existing records; {@link Long#MIN_VALUE} if it
   *     began before the first write
   */
  public record Watch(
      String name, Map<String, Predicate<Write>> fences, long liveFrom, List<Event> events) {}

  /** The fence that holds every record. One watch has it, and begins before the first write. */
  public static final String EVERYTHING = "everything";

  /** What a query is about. */
  public interface Area {
    boolean holds(Write put);
  }

  /**
   * A Search, Count or Nearest.
   *
   * @param must a record that is here throughout must be in the answer
   * @param may a record that is in the answer must have been here
   * @param values those of the records returned; null for a Count
   */
  public record Query(
      String what,
      Area must,
      Area may,
      @Nullable List<Long> values,
      long count,
      long start,
      long end) {}

  private final List<Write> writes = new ArrayList<>();
  private final List<Read> reads = new ArrayList<>();
  private final List<Query> queries = new ArrayList<>();
  private final List<Ack> acks = new ArrayList<>();
  private final List<Claim> claims = new ArrayList<>();
  private final List<Taking> takings = new ArrayList<>();
  private final List<Watch> watches = new ArrayList<>();
  private final List<String> oddities = new ArrayList<>();
  private int resumedStreams;

  public synchronized void add(Write write) {
    writes.add(write);
  }

  public synchronized void add(Read read) {
    reads.add(read);
  }

  public synchronized void add(Query query) {
    queries.add(query);
  }

  public synchronized void add(Ack ack) {
    acks.add(ack);
  }

  public synchronized void add(Claim claim) {
    claims.add(claim);
  }

  public synchronized void add(Taking taking) {
    takings.add(taking);
  }

  public synchronized List<Taking> takings() {
    return List.copyOf(takings);
  }

  public synchronized void add(Watch watch) {
    watches.add(watch);
  }

  public synchronized void addResumedStream() {
    resumedStreams++;
  }

  /** How often a stream of writes broke, and its rest was sent on another. */
  public synchronized int resumedStreams() {
    return resumedStreams;
  }

  /** Notes an answer that is wrong on its face. */
  public synchronized void reject(String why) {
    oddities.add(why);
  }

  public synchronized List<Write> writes() {
    return List.copyOf(writes);
  }

  public synchronized List<Read> reads() {
    return List.copyOf(reads);
  }

  public synchronized List<Query> queries() {
    return List.copyOf(queries);
  }

  public synchronized List<Ack> acks() {
    return List.copyOf(acks);
  }

  public synchronized List<Claim> claims() {
    return List.copyOf(claims);
  }

  public synchronized List<Watch> watches() {
    return List.copyOf(watches);
  }

  /** How many records were seen to expire. */
  public synchronized long expiries() {
    return watches.stream()
        .flatMap(watch -> watch.events.stream())
        .filter(
            event -> event.fence.equals(EVERYTHING) && event.cause == FenceEvent.Cause.CAUSE_EXPIRY)
        .count();
  }

  synchronized List<String> oddities() {
    return List.copyOf(oddities);
  }
}

package io.quadshard.faults.history;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Every call's span and outcome. Each put writes a value that no other does, so an answer tells
 * which write it came from. Safe for any thread.
 */
public final class History {
  /** The value of an id that has no record. */
  public static final long ABSENT = 0;

  /** The end of a write that was never acknowledged: it may apply at any later time, or never. */
  public static final long NEVER = Long.MAX_VALUE;

  /** A put of one id, or with {@link #ABSENT} a delete. */
  public record Write(String id, long value, double x, double y, long start, long end) {}

  /** A Get of one id. */
  public record Read(String id, long value, long start, long end) {}

  /** A set of positions. */
  public interface Area {
    boolean contains(double x, double y);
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
  private final List<String> oddities = new ArrayList<>();

  public synchronized void add(Write write) {
    writes.add(write);
  }

  public synchronized void add(Read read) {
    reads.add(read);
  }

  public synchronized void add(Query query) {
    queries.add(query);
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

  synchronized List<String> oddities() {
    return List.copyOf(oddities);
  }
}

package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.Stream;

/** One running store, with one fleet in it. */
public interface Store extends AutoCloseable {
  /** Takes an answer's records. */
  interface Sink {
    void take(String id, double x, double y);
  }

  /** What one thread calls the store through. */
  interface Session {
    /** Inserts or moves some of the fleet, in one round trip. */
    void put(Fleet fleet, int[] records);

    /** Sends a command for each record, and then reads the replies. */
    default void pipeline(Fleet fleet, int[] records) {
      throw new UnsupportedOperationException();
    }

    /** Lets the client share a call among threads. */
    default void putCoalesced(Fleet fleet, int record) {
      throw new UnsupportedOperationException();
    }

    /** Sends puts without waiting for each answer, and returns when all are answered. */
    default void stream(Fleet fleet, Stream<int[]> puts) {
      throw new UnsupportedOperationException();
    }

    void nearest(double x, double y, int records, Sink sink);

    void search(double x, double y, double metres, Sink sink);

    default long count(double x, double y, double metres) {
      throw new UnsupportedOperationException();
    }

    /** For each place, the ids of a set's zones that hold it, in one round trip. */
    default List<List<String>> zonesAt(String zones, List<Point> places) {
      throw new UnsupportedOperationException();
    }
  }

  /** Opens a session, which lasts as long as the store. */
  Session connect();

  /** Stores a set of zones, ready to be queried. */
  default void load(Zones zones) throws IOException {
    throw new UnsupportedOperationException();
  }

  default boolean does(Scenario row) {
    return !row.isOursAlone();
  }

  /** The servers' processes. */
  default List<ChildProcess> processes() {
    return List.of();
  }

  /** The entries in its Raft logs so far, if it has any and tells. */
  default OptionalDouble raftEntries() {
    return OptionalDouble.empty();
  }

  /** Nearest finds nothing beyond this many metres. */
  default double nearestReach() {
    return Double.POSITIVE_INFINITY;
  }

  /** What an operator would do between a large load or many moves, and queries. */
  default void tidy() {}

  @Override
  void close();
}

package io.quadshard.bench.peers;

import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.v1.Point;
import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/** The workloads of the comparison, one to a row of the results. */
public enum Scenario {
  LOAD("Load from a cold start, 1,000 a call", 1),
  LOAD_STREAM("The same load, over PutStream", 1),
  SINGLE("Move, one a call", 16),
  CROWD("Move, one a call", 128),
  STREAM("Move, one a request, over PutStream", 1),
  COALESCED("Move, one at a time, coalesced by the client", 16),
  BATCH("Move, 1,000 a call", 4),
  PIPELINE("Move, 1,000 commands in a pipeline", 4),
  NEAREST("Nearest 10", 16),
  SMALL("Circle of 10 km", 16),
  LARGE("Circle of 200 km", 4),
  COUNT("Count within 1,000 km", 4),
  COUNTRY("Country of a point", 16),
  COUNTRY_BATCH("Countries of points, 1,000 a call", 4),
  ZONE("Small zones at a point", 16),
  ZONE_BATCH("Small zones at points, 1,000 a call", 4);

  /** The requests of one stream. */
  private static final int STREAMED = 20_000;

  static final int NEIGHBORS = 10;
  static final double SMALL_METRES = 10_000;
  static final double LARGE_METRES = 200_000;
  static final double COUNT_METRES = 1_000_000;

  private final String words;
  private final int threads;

  Scenario(String words, int threads) {
    this.words = words;
    this.threads = threads;
  }

  public String title() {
    return words + " (" + threads + ")";
  }

  int threads() {
    return threads;
  }

  boolean isLoad() {
    return this == LOAD || this == LOAD_STREAM;
  }

  boolean isOursAlone() {
    return this == LOAD_STREAM || this == STREAM || this == COALESCED;
  }

  boolean writes() {
    return compareTo(NEAREST) < 0;
  }

  /** This row's workload on a store, with a session for each thread. */
  public Workload on(Store store, Fleet fleet) {
    List<Store.Session> sessions = Stream.generate(store::connect).limit(threads).toList();
    return new Workload(
        title(),
        threads,
        perCall(),
        (thread, random, due) -> call(sessions.get(thread), fleet, thread, random));
  }

  private int perCall() {
    return switch (this) {
      case STREAM -> STREAMED;
      case BATCH, PIPELINE, COUNTRY_BATCH, ZONE_BATCH -> Fleet.BATCH;
      default -> 1;
    };
  }

  private List<Point> places(Fleet fleet, RandomGenerator random) {
    return Stream.generate(() -> fleet.anyPlace(random)).limit(perCall()).toList();
  }

  private void call(Store.Session session, Fleet fleet, int thread, RandomGenerator random) {
    int at = random.nextInt(fleet.size());
    Store.Sink none = (id, x, y) -> {};
    switch (this) {
      case LOAD, LOAD_STREAM -> throw new IllegalStateException("a load is not repeated");
      case STREAM ->
          session.stream(
              fleet, Stream.generate(() -> fleet.move(1, thread, threads, random)).limit(STREAMED));
      case BATCH -> session.put(fleet, fleet.move(Fleet.BATCH, thread, threads, random));
      case PIPELINE -> session.pipeline(fleet, fleet.move(Fleet.BATCH, thread, threads, random));
      case SINGLE, CROWD -> session.put(fleet, fleet.move(1, thread, threads, random));
      case COALESCED -> session.putCoalesced(fleet, fleet.move(1, thread, threads, random)[0]);
      case NEAREST -> session.nearest(fleet.x(at), fleet.y(at), NEIGHBORS, none);
      case SMALL -> session.search(fleet.x(at), fleet.y(at), SMALL_METRES, none);
      case LARGE -> session.search(fleet.x(at), fleet.y(at), LARGE_METRES, none);
      case COUNT -> session.count(fleet.x(at), fleet.y(at), COUNT_METRES);
      case COUNTRY, COUNTRY_BATCH -> session.zonesAt(Zones.COUNTRIES, places(fleet, random));
      case ZONE, ZONE_BATCH -> session.zonesAt(Zones.SMALL, places(fleet, random));
    }
  }
}

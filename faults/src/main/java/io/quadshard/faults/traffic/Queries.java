package io.quadshard.faults.traffic;

import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.faults.history.History;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Box;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * One caller's queries, made in each of the forms that must give the same answer, and recorded in
 * the history.
 */
final class Queries {
  private static final int PAGE_RECORDS = 25;
  private static final int PAGE_FAILURES = 3;

  private final RecordingClient caller;
  private final History history;

  Queries(RecordingClient caller, History history) {
    this.caller = caller;
    this.history = history;
  }

  /** Returns whether it was answered. */
  boolean search(Box box) {
    long start = Clock.now();
    BatchQuery query = in(box).asSearch();
    Optional<List<Record>> records =
        caller.once(
            router ->
                router
                    .search(query.getSearch().toBuilder().setCollection(Traffic.COLLECTION).build())
                    .getRecordsList());
    records.ifPresent(found -> note("Search", area(box), area(box), found, start));
    return records.isPresent();
  }

  /**
   * A walk through all pages, each at any router, is one long query. A page that fails is asked for
   * again.
   */
  void walk(Box box) {
    long start = Clock.now();
    SearchRequest.Builder request =
        in(box).page(PAGE_RECORDS, "").asSearch().getSearch().toBuilder()
            .setCollection(Traffic.COLLECTION);
    List<Record> records = new ArrayList<>();
    for (int failures = 0; failures < PAGE_FAILURES; ) {
      Optional<SearchResponse> page = caller.once(router -> router.search(request.build()));
      failures += page.isEmpty() ? 1 : 0;
      if (page.isPresent()) {
        records.addAll(page.get().getRecordsList());
        if (request.setPageToken(page.get().getNextPageToken()).getPageToken().isEmpty()) {
          note("Pages", area(box), area(box), records, start);
          return;
        }
      }
    }
  }

  /** It gives only ids, so each point's answer is checked as a count. */
  void locate(List<Point> points) {
    long start = Clock.now();
    caller
        .once(
            router ->
                router.locate(
                    LocateRequest.newBuilder()
                        .setCollection(Traffic.COLLECTION)
                        .addAllPoints(points)
                        .build()))
        .ifPresent(
            answer -> {
              for (int i = 0; i < points.size(); i++) {
                Point at = points.get(i);
                History.Area area = area(Shapes.point(at.getX(), at.getY()).getBox());
                history.add(
                    new History.Query(
                        "Locate",
                        area,
                        area,
                        null,
                        answer.getLocations(i).getIdsCount(),
                        start,
                        Clock.now()));
              }
            });
  }

  void count(Box box) {
    long start = Clock.now();
    BatchQuery query = in(box).asCount();
    ask(
            query,
            BatchResult::getCount,
            router ->
                router.count(
                    query.getCount().toBuilder().setCollection(Traffic.COLLECTION).build()))
        .ifPresent(
            answer ->
                history.add(
                    new History.Query(
                        "Count",
                        area(box),
                        area(box),
                        null,
                        answer.getCount(),
                        start,
                        Clock.now())));
  }

  /** The answer must hold each record that stays nearer than its farthest one. */
  void nearest(Point from, int limit) {
    long start = Clock.now();
    BatchQuery query =
        Query.in(Shapes.everywhere()).limit(limit).asNearest(from.getX(), from.getY());
    ask(
            query,
            BatchResult::getNearest,
            router ->
                router.nearest(
                    query.getNearest().toBuilder().setCollection(Traffic.COLLECTION).build()))
        .ifPresent(
            answer -> {
              double reach =
                  answer.getNeighborsCount() < limit
                      ? Double.POSITIVE_INFINITY
                      : answer.getNeighbors(limit - 1).getDistance() - 1e-9;
              note(
                  "Nearest",
                  put -> put.distanceFrom(from.getX(), from.getY()) < reach,
                  put -> true,
                  answer.getNeighborsList().stream().map(Neighbor::getRecord).toList(),
                  start);
            });
  }

  /**
   * Each record repeats its greatest x in a field, so a condition can stand for a side of the box.
   */
  private Query in(Box box) {
    boolean filtered = caller.random.nextInt(3) == 0;
    Query query =
        Query.in(
            Shapes.box(
                filtered ? -1_000 : box.getWest(), box.getSouth(), box.getEast(), box.getNorth()));
    return filtered ? query.where(Where.atLeast(RecordingClient.X, box.getWest())) : query;
  }

  private <R> Optional<R> ask(
      BatchQuery query, Function<BatchResult, R> inBatch, Function<RouterClient, R> alone) {
    if (caller.random.nextInt(3) > 0) {
      return caller.once(alone);
    }
    return caller.once(
        router -> {
          BatchResult result =
              router
                  .batch(
                      BatchRequest.newBuilder()
                          .setCollection(Traffic.COLLECTION)
                          .addQueries(query)
                          .build())
                  .getResults(0);
          if (result.hasError()) {
            throw Errors.unpack(result.getError());
          }
          return inBatch.apply(result);
        });
  }

  private void note(
      String what, History.Area must, History.Area may, List<Record> records, long start) {
    long end = Clock.now();
    history.add(
        new History.Query(
            what,
            must,
            may,
            records.stream().map(caller::valueOf).toList(),
            records.size(),
            start,
            end));
  }

  private static History.Area area(Box box) {
    return put -> put.meets(box.getWest(), box.getSouth(), box.getEast(), box.getNorth());
  }
}

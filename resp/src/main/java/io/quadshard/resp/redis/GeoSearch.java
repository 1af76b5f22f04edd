package io.quadshard.resp.redis;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import io.quadshard.cluster.call.Futures;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Gathering;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Point;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Value;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * One search of a GEO key. The store finds a few more records than are inside, and Redis's own
 * tests then choose among them.
 */
final class GeoSearch {
  /**
   * Nearest asks for this many more than it needs, as rounding to the grid can change the order.
   */
  private static final int SPARE_NEIGHBORS = 3;

  /** ANY gives Redis's own choice if no more than this many are inside. */
  private static final int ANY_CANDIDATES = 1_000;

  private static final int STORED_AT_ONCE = 10_000;

  /** A member that is inside, its exact position, and its place in the order of cells. */
  private record Hit(Member member, Point point, double metres, long rank) {}

  private static final Comparator<Hit> BY_CELL =
      Comparator.comparingLong(Hit::rank).thenComparing(hit -> hit.member.id(), Member.BY_BYTES);
  private static final Comparator<Hit> NEAREST_FIRST =
      Comparator.comparingDouble(Hit::metres).thenComparing(BY_CELL);
  private static final Comparator<Hit> FARTHEST_FIRST =
      Comparator.comparingDouble((Hit hit) -> -hit.metres).thenComparing(BY_CELL);

  private final Keyspace keys;
  private final GeoQuery query;
  private final GeoArea area;
  private final Point center;
  private final CellOrder cells;

  private GeoSearch(Keyspace keys, GeoQuery query, Point center) {
    this.keys = keys;
    this.query = query;
    this.area = requireNonNull(query.area);
    this.center = center;
    this.cells = new CellOrder(center, area);
  }

  static Action<Reply> plan(GeoQuery.Form form, Arguments args, Database db) {
    GeoQuery query = new GeoQuery(form, args, db);
    String destination = query.destination;
    return destination == null
        ? Action.read(
            () ->
                find(db.keys(), query)
                    .thenApply(hits -> out -> out.array(hits, hit -> write(hit, query, out))))
        : Action.exclusive(
            () ->
                find(db.keys(), query)
                    .thenCompose(hits -> store(db.keys(), destination, hits, query)));
  }

  private static CompletableFuture<List<Hit>> find(Keyspace keys, GeoQuery query) {
    if (query.center != null) {
      return new GeoSearch(keys, query, query.center).run();
    }
    return keys.get(query.key, requireNonNull(query.centerMember))
        .thenCompose(
            found ->
                found
                    .map(Member::of)
                    .map(
                        member ->
                            new GeoSearch(keys, query, GeoObjects.point(member.x(), member.y()))
                                .run())
                    .orElseGet(
                        () ->
                            keys.exists(query.key)
                                .thenApply(
                                    exists -> {
                                      if (exists) {
                                        throw new CommandError(
                                            "could not decode requested zset member");
                                      }
                                      return List.of();
                                    })));
  }

  private CompletableFuture<List<Hit>> run() {
    if (query.takesAny) {
      return any();
    }
    if (query.sort == GeoQuery.Sort.ASC
        && query.count > 0
        && query.count <= Limits.NEAREST_RECORDS - SPARE_NEIGHBORS) {
      return nearest();
    }
    return search(area.cover(center), 0, order()).thenApply(Gathering.Found::items);
  }

  private Comparator<Hit> order() {
    return switch (query.sort) {
      case NONE -> BY_CELL;
      case ASC -> NEAREST_FIRST;
      case DESC -> FARTHEST_FIRST;
    };
  }

  private Optional<Hit> test(Record record) {
    Member member = Member.of(record);
    double metres = Distances.between(center.getX(), center.getY(), member.x(), member.y());
    return area.holds(center, member.x(), member.y(), metres)
        ? Optional.of(new Hit(member, record.getPoint(), metres, cells.rank(member)))
        : Optional.empty();
  }

  private CompletableFuture<Gathering.Found<Hit>> search(
      Region region, long candidates, Comparator<Hit> order) {
    return keys.search(
        SearchRequest.newBuilder()
            .setCollection(query.key)
            .setRegion(region)
            .setLimit(candidates)
            .setPointsOnly(true)
            .build(),
        new Gathering.Choice<>(this::test, order, query.count > 0 ? query.count : Long.MAX_VALUE));
  }

  private CompletableFuture<List<Hit>> any() {
    Region region = area.cover(center);
    return search(
            region, Math.max(ANY_CANDIDATES, 2 * Math.min(query.count, Integer.MAX_VALUE)), BY_CELL)
        .thenCompose(
            some ->
                some.isTruncated() && some.items().size() < query.count
                    ? search(region, 0, BY_CELL)
                    : CompletableFuture.completedFuture(some))
        .thenApply(found -> found.items().stream().sorted(order()).toList());
  }

  /**
   * The answer stands if no record that the store left out can round to a nearer place. Otherwise a
   * search settles it.
   */
  private CompletableFuture<List<Hit>> nearest() {
    int asked = (int) query.count + SPARE_NEIGHBORS;
    NearestRequest.Builder request =
        NearestRequest.newBuilder()
            .setCollection(query.key)
            .setPoint(center)
            .setLimit(asked)
            .setPointsOnly(true);
    if (area instanceof GeoArea.ByRadius circle) {
      request.setMaxDistance(Distances.covering(circle.radius()));
    } else {
      request.setRegion(area.cover(center));
    }
    return keys.nearest(request.build())
        .thenCompose(
            response -> {
              List<Hit> hits = new ArrayList<>(asked);
              response
                  .getNeighborsList()
                  .forEach(neighbor -> test(neighbor.getRecord()).ifPresent(hits::add));
              hits.sort(NEAREST_FIRST);
              List<Hit> best = hits.subList(0, (int) Math.min(hits.size(), query.count));
              double farthest =
                  best.size() < query.count
                      ? Double.POSITIVE_INFINITY
                      : best.get(best.size() - 1).metres;
              if (response.getNeighborsCount() < asked
                  || response.getNeighbors(asked - 1).getDistance()
                      > Distances.covering(farthest)) {
                return CompletableFuture.completedFuture(best);
              }
              return search(
                      best.size() < query.count
                          ? area.cover(center)
                          : GeoArea.circle(center, farthest),
                      0,
                      NEAREST_FIRST)
                  .thenApply(Gathering.Found::items);
            });
  }

  private static void write(Hit hit, GeoQuery query, RespWriter out) {
    if (query.hasDetails()) {
      out.array(
          1
              + (query.withDistance ? 1 : 0)
              + (query.withHash ? 1 : 0)
              + (query.withPosition ? 1 : 0));
    }
    out.bulk(hit.member.id());
    if (query.withDistance) {
      out.bulk(Distances.format(hit.metres / query.unitMetres));
    }
    if (query.withHash) {
      out.integer(hit.member.hash());
    }
    if (query.withPosition) {
      hit.member.writePosition(out);
    }
  }

  private static CompletableFuture<Reply> store(
      Keyspace keys, String destination, List<Hit> hits, GeoQuery query) {
    if (hits.isEmpty()) {
      return keys.remove(destination).thenApply(removed -> Reply.integer(0));
    }
    return keys.deleteAll(destination, List.of())
        .thenCompose(deleted -> keys.resetExpiry(destination))
        .thenComposeAsync(
            reset ->
                Futures.inOrder(
                        Lists.partition(hits, STORED_AT_ONCE),
                        some ->
                            keys.put(
                                PutRequest.newBuilder()
                                    .setCollection(destination)
                                    .addAllRecords(
                                        some.stream().map(hit -> toRecord(hit, query)).toList())
                                    .build()))
                    .thenApply(stored -> Reply.integer(hits.size())),
            keys.pool());
  }

  private static Record toRecord(Hit hit, GeoQuery query) {
    Record.Builder record = Record.newBuilder().setId(hit.member.id()).setPoint(hit.point);
    return (query.storesDistances
            ? record.putFields(
                Fields.SCORE, Value.newBuilder().setNumber(hit.metres / query.unitMetres).build())
            : record)
        .build();
  }
}

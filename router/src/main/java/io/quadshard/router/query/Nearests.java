package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.proto.MoveTombstone;
import io.quadshard.cluster.proto.PagePosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.map.ShardMap;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * The router's side of Nearest: it asks the closest shard first, then only those no farther than
 * the k-th record so far.
 */
public final class Nearests {
  private record Found(StoredRecord record, double distance) {}

  private static final Comparator<Found> NEAREST_FIRST =
      Comparator.comparingDouble(Found::distance)
          .thenComparing(
              found -> found.record.getId(), ByteString.unsignedLexicographicalComparator());

  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Nearests(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<NearestResponse> nearest(
      NearestRequest request, Optional<Paging> paging, CallExecutor steps) {
    return QueryPlanner.run(
        nodes,
        layouts,
        request.getCollection(),
        steps,
        planner -> attempt(request, paging, planner, 1));
  }

  /** Asks the {@code firstWave} closest shards first. */
  static CompletableFuture<NearestResponse> attempt(
      NearestRequest request, Optional<Paging> paging, QueryPlanner planner, int firstWave) {
    RecordRules.checkPoint("point", request.hasPoint(), request.getPoint(), planner.space());
    paging.ifPresent(page -> page.check(planner.layout()));
    // One record past a page's end shows that there is a next page.
    ShardQuery.Builder builder =
        QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setPoint(request.getPoint())
            .setLimit(paging.map(page -> page.size() + 1).orElse(request.getLimit()))
            .setMaxDistance(
                request.hasMaxDistance() ? request.getMaxDistance() : Double.POSITIVE_INFINITY)
            .setPointsOnly(request.getPointsOnly())
            .setOmitShapes(request.getOmitShapes());
    paging.flatMap(Paging::after).ifPresent(builder::setAfter);
    ShardQuery query = builder.build();
    return planner
        .plan(query)
        .thenCompose(
            plan ->
                new Waves(plan, query)
                    .ask(firstWave)
                    .thenApply(best -> respond(best, paging, plan.crossings())));
  }

  /** A shard, and the least sort key that a record of it can have. */
  private record Candidate(ShardMap.Leaf shard, double leastSortKey) {}

  /** One search, which asks its shards in waves. */
  private static final class Waves {
    private final QueryPlan plan;
    private final ShardQuery query;
    private final DistanceFunction distance;
    private final int limit;

    /** Closest first. Those that have been asked are at the front. */
    private final List<Candidate> waiting = new ArrayList<>();

    private List<Found> best = new ArrayList<>();
    private boolean hasAnswer;

    Waves(QueryPlan plan, ShardQuery query) {
      this.plan = plan;
      this.query = query;
      this.distance =
          plan.layout().space().distanceFrom(query.getPoint().getX(), query.getPoint().getY());
      this.limit = (int) query.getLimit();
      plan.touched()
          .forEach(
              placed -> waiting.add(new Candidate(placed.shard(), leastSortKey(placed.cell()))));
      waiting.sort(Comparator.comparingDouble(Candidate::leastSortKey));
    }

    private double leastSortKey(Cell cell) {
      double least = distance.leastSortKey(cell);
      for (Cell reached : plan.layout().reach().from(cell)) {
        least =
            Math.min(least, distance.leastSortKey(plan.layout().space().bounds().clamp(reached)));
      }
      return least;
    }

    CompletableFuture<List<Found>> ask(int shards) {
      List<Candidate> wave = waiting.subList(0, Math.min(shards, waiting.size()));
      List<Supplier<CompletableFuture<?>>> answers = wave.stream().map(this::ask).toList();
      return Futures.inOrder(answers, Supplier::get)
          .thenCompose(
              done -> {
                wave.clear();
                waiting.removeIf(candidate -> !isNeeded(candidate));
                // Waves triple, so a query that must go far takes few of them, and one that need
                // not asks few shards.
                return waiting.isEmpty()
                    ? CompletableFuture.completedFuture(finish())
                    : ask(3 * answers.size());
              });
    }

    /**
     * Asks a shard, and returns the step that adds its answer. A shard that a nearer one has put
     * out of range by then is not waited for, so it may be down.
     */
    private Supplier<CompletableFuture<?>> ask(Candidate candidate) {
      CompletableFuture<ShardReply> answer =
          plan.ask(
              candidate.shard,
              ShardServiceGrpc.getNearestMethod(),
              own -> own.setMaxDistance(farthest()));
      return () ->
          !isNeeded(candidate)
              ? CompletableFuture.completedFuture(true)
              : answer.thenAccept(
                  reply -> {
                    plan.crossings().add(candidate.shard, reply.getReadPosition());
                    best = combine(best, reply, limit);
                    hasAnswer = true;
                  });
    }

    private List<Found> finish() {
      Found passed =
          new Found(
              StoredRecord.newBuilder().setId(query.getAfter().getId()).build(),
              query.getAfter().getDistance());
      for (MoveTombstone missed : plan.crossings().missed()) {
        StoredRecord record = plan.crossings().recordOf(missed);
        // A node of format 1 gives no distance.
        Found found =
            new Found(
                record,
                missed.hasDistance()
                    ? missed.getDistance()
                    : distance.distanceTo(record.getX(), record.getY()));
        if (found.distance <= query.getMaxDistance() && NEAREST_FIRST.compare(found, passed) > 0) {
          best.add(found);
        }
      }
      return plan.crossings().isOfOneShard() ? best : keepBest(best, limit);
    }

    /** The first always is, as its answer shows that the layout is good. */
    private boolean isNeeded(Candidate candidate) {
      return !hasAnswer || candidate.leastSortKey <= distance.sortKeyBeyond(farthest());
    }

    private double farthest() {
      return best.size() < limit ? query.getMaxDistance() : best.get(limit - 1).distance;
    }
  }

  private static List<Found> combine(List<Found> best, ShardReply reply, int limit) {
    List<Found> found = new ArrayList<>(best);
    for (int i = 0; i < reply.getRecordsCount(); i++) {
      found.add(new Found(reply.getRecords(i), reply.getDistances(i)));
    }
    // One shard's answer is in order already.
    return best.isEmpty() ? found : keepBest(found, limit);
  }

  /** A record that two shards reported counts at its nearer place, so the search never widens. */
  private static List<Found> keepBest(List<Found> found, int limit) {
    found.sort(NEAREST_FIRST);
    Set<ByteString> seen = new HashSet<>();
    return found.stream()
        .filter(next -> seen.add(next.record.getId()))
        .limit(limit)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private static NearestResponse respond(
      List<Found> all, Optional<Paging> paging, CrossingReconciler crossings) {
    List<Found> best =
        all.subList(0, Math.min(all.size(), paging.map(Paging::size).orElse(all.size())));
    Limits.checkReplyBytes(
        best.stream().mapToLong(found -> found.record.getSerializedSize()).sum());
    NearestResponse.Builder response = NearestResponse.newBuilder().setStats(crossings.stats());
    for (Found found : best) {
      response.addNeighbors(
          Neighbor.newBuilder()
              .setRecord(RecordCodec.publish(found.record))
              .setDistance(found.distance));
    }
    if (best.size() < all.size() && !paging.orElseThrow().reachesLimit()) {
      Found last = best.get(best.size() - 1);
      response.setNextPageToken(
          paging
              .orElseThrow()
              .next(
                  PagePosition.newBuilder()
                      .setId(last.record.getId())
                      .setDistance(last.distance)
                      .build()));
    }
    return response.build();
  }
}

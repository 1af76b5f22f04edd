package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.map.ShardMap;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Point;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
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

  public CompletableFuture<NearestResponse> nearest(NearestRequest request, CallExecutor steps) {
    return QueryPlanner.run(
        nodes, layouts, request.getCollection(), steps, planner -> attempt(request, planner, 1));
  }

  /** Asks the {@code firstWave} closest shards first. */
  static CompletableFuture<NearestResponse> attempt(
      NearestRequest request, QueryPlanner planner, int firstWave) {
    Point point = request.getPoint();
    RecordRules.checkPoint("point", request.hasPoint(), point, planner.space());
    return planner
        .plan(
            QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                .setPoint(point)
                .setLimit(request.getLimit())
                .setPointsOnly(request.getPointsOnly())
                .build())
        .thenCompose(
            plan ->
                new Waves(
                        plan,
                        planner.space().distanceFrom(point.getX(), point.getY()),
                        request.getLimit())
                    .ask(firstWave));
  }

  /** One search, which asks its shards in waves. */
  private static final class Waves {
    private final QueryPlan plan;
    private final DistanceFunction distance;
    private final int limit;

    /** Closest first. Those that have been asked are at the front. */
    private final List<ShardMap.Placed> waiting;

    private List<Found> best = new ArrayList<>();

    Waves(QueryPlan plan, DistanceFunction distance, int limit) {
      this.plan = plan;
      this.distance = distance;
      this.limit = limit;
      this.waiting = new ArrayList<>(plan.touched());
      waiting.sort(Comparator.comparingDouble(placed -> distance.leastSortKey(placed.cell())));
    }

    CompletableFuture<NearestResponse> ask(int shards) {
      List<ShardMap.Placed> wave = waiting.subList(0, Math.min(shards, waiting.size()));
      List<Supplier<CompletableFuture<?>>> answers = wave.stream().map(this::ask).toList();
      return Futures.inOrder(answers, Supplier::get)
          .thenCompose(
              done -> {
                wave.clear();
                waiting.removeIf(placed -> !isInReach(placed));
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
    private Supplier<CompletableFuture<?>> ask(ShardMap.Placed placed) {
      CompletableFuture<ShardReply> answer =
          plan.ask(
              placed.shard(),
              ShardServiceGrpc.getNearestMethod(),
              query -> query.setMaxDistance(reach(best, limit)));
      return () ->
          !isInReach(placed)
              ? CompletableFuture.completedFuture(true)
              : answer.thenAccept(
                  reply -> {
                    plan.crossings().add(placed.shard(), reply.getReadPosition());
                    best = combine(best, reply, limit);
                  });
    }

    private NearestResponse finish() {
      for (StoredRecord record : plan.crossings().inFlight()) {
        best.add(new Found(record, distance.distanceTo(record.getX(), record.getY())));
      }
      return respond(
          plan.crossings().isOfOneShard() ? best : keepBest(best, limit), plan.crossings());
    }

    private boolean isInReach(ShardMap.Placed placed) {
      return distance.leastSortKey(placed.cell()) <= distance.sortKeyBeyond(reach(best, limit));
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

  private static double reach(List<Found> best, int limit) {
    return best.size() < limit ? Double.POSITIVE_INFINITY : best.get(limit - 1).distance;
  }

  /** A record that two shards reported counts at its nearer place, so the reach never grows. */
  private static List<Found> keepBest(List<Found> found, int limit) {
    found.sort(NEAREST_FIRST);
    Set<ByteString> seen = new HashSet<>();
    return found.stream()
        .filter(next -> seen.add(next.record.getId()))
        .limit(limit)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private static NearestResponse respond(List<Found> best, CrossingReconciler crossings) {
    Limits.checkReplyBytes(
        best.stream().mapToLong(found -> found.record.getSerializedSize()).sum());
    NearestResponse.Builder response = NearestResponse.newBuilder().setStats(crossings.stats());
    for (Found found : best) {
      response.addNeighbors(
          Neighbor.newBuilder()
              .setRecord(RecordCodec.publish(found.record))
              .setDistance(found.distance));
    }
    return response.build();
  }
}

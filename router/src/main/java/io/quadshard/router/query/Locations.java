package io.quadshard.router.query;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.region.Shape;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.LocateResponse;
import io.quadshard.v1.Location;
import io.quadshard.v1.Point;
import io.quadshard.v1.Region;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The router's side of Locate. Each shard is asked once, for the points that its records may reach.
 */
public final class Locations {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Locations(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<LocateResponse> locate(LocateRequest request, CallExecutor steps) {
    return QueryPlanner.run(
        nodes,
        layouts,
        request.getCollection(),
        steps,
        planner -> {
          Format2.require(nodes, "Locate");
          ShardQuery query =
              ShardQuery.newBuilder()
                  .addAllWhere(request.getWhereList())
                  .setRegion(
                      Region.newBuilder()
                          .setBox(
                              RegionCodec.encode(
                                  checkedBounds(request.getPointsList(), planner.space()))))
                  .build();
          return planner
              .plan(query)
              .thenCompose(plan -> new Attempt(request.getPointsList(), plan).run());
        });
  }

  private static Cell checkedBounds(List<Point> points, Space space) {
    Cell bounds = null;
    for (int i = 0; i < points.size(); i++) {
      Point point = points.get(i);
      try {
        RecordRules.checkPoint("point", true, point, space);
      } catch (StatusRuntimeException e) {
        // The name is built only for the point that fails.
        RecordRules.checkPoint("points[" + i + "]", true, point, space);
      }
      Cell own = new Cell(point.getX(), point.getY(), point.getX(), point.getY());
      bounds = bounds == null ? own : bounds.span(own);
    }
    return requireNonNull(bounds);
  }

  private static final class Attempt {
    private final List<Point> points;
    private final QueryPlan plan;

    /** For each shard, the indexes of its points. */
    private final Map<Leaf, List<Integer>> asked = new LinkedHashMap<>();

    /** For each point. */
    private final List<List<ByteString>> ids;

    private long bytes;

    Attempt(List<Point> points, QueryPlan plan) {
      this.points = points;
      this.plan = plan;
      this.ids = Stream.<List<ByteString>>generate(ArrayList::new).limit(points.size()).toList();
      assign(
          plan.layout().map(),
          plan.layout().space().bounds(),
          IntStream.range(0, points.size()).boxed().toList());
    }

    /** Passes points down the map, into each cell that holds them or whose shapes may. */
    private void assign(ShardMap node, Cell cell, List<Integer> candidates) {
      List<Cell> reached = plan.layout().reach().from(cell);
      Cell roughly = reached.stream().reduce(cell, Cell::span);
      List<Integer> own = new ArrayList<>();
      for (Integer index : candidates) {
        double x = points.get(index).getX();
        double y = points.get(index).getY();
        if (cell.contains(x, y) || (roughly.contains(x, y) && anyContains(reached, x, y))) {
          own.add(index);
        }
      }
      if (own.isEmpty()) {
        return;
      }
      if (node instanceof ShardMap.Split split) {
        for (Quadrant quadrant : Quadrant.ALL) {
          assign(
              split.child(quadrant),
              cell.quadrant(quadrant, split.pivot().x(), split.pivot().y()),
              own);
        }
      } else {
        asked.put((Leaf) node, own);
      }
    }

    private static boolean anyContains(List<Cell> cells, double x, double y) {
      for (Cell cell : cells) {
        if (cell.contains(x, y)) {
          return true;
        }
      }
      return false;
    }

    CompletableFuture<LocateResponse> run() {
      return Futures.all(
              List.copyOf(asked.entrySet()),
              share ->
                  plan.ask(
                          share.getKey(),
                          ShardServiceGrpc.getLocateMethod(),
                          query -> withPlaces(query, share.getValue()))
                      .thenApply(reply -> Map.entry(share, reply)))
          .thenApply(
              replies -> {
                replies.forEach(
                    reply ->
                        add(reply.getKey().getKey(), reply.getKey().getValue(), reply.getValue()));
                plan.crossings().inFlight().forEach(this::addInFlight);
                return respond();
              });
    }

    private ShardQuery.Builder withPlaces(ShardQuery.Builder query, List<Integer> indexes) {
      indexes.forEach(
          index -> query.addPlaces(points.get(index).getX()).addPlaces(points.get(index).getY()));
      return query;
    }

    private void add(Leaf shard, List<Integer> indexes, ShardReply reply) {
      plan.crossings().add(shard, reply.getReadPosition());
      int next = 0;
      for (int place = 0; place < indexes.size(); place++) {
        for (int end = next + reply.getLocatedCounts(place); next < end; next++) {
          add(indexes.get(place), reply.getLocated(next));
        }
      }
    }

    private void add(int index, ByteString id) {
      bytes += Limits.LOCATED_ID_OVERHEAD + id.size();
      Limits.checkReplyBytes(bytes);
      ids.get(index).add(id);
    }

    private void addInFlight(StoredRecord record) {
      Space space = plan.layout().space();
      Predicate<Point> meets;
      if (Content.hasShape(record.getFields())) {
        Shape shape = ShapeCodec.read(record.getFields(), space);
        meets = point -> shape.contains(point.getX(), point.getY());
      } else {
        meets = point -> point.getX() == record.getX() && point.getY() == record.getY();
      }
      IntStream.range(0, points.size())
          .filter(index -> meets.test(points.get(index)))
          .forEach(index -> add(index, record.getId()));
    }

    /** A record that was crossing may have been reported twice. */
    private LocateResponse respond() {
      LocateResponse.Builder response =
          LocateResponse.newBuilder().setStats(plan.crossings().stats());
      for (List<ByteString> own : ids) {
        Location.Builder location = Location.newBuilder();
        (own.size() < 2 ? own : new LinkedHashSet<>(own)).forEach(location::addIdsBytes);
        response.addLocations(location.build());
      }
      return response.build();
    }
  }
}

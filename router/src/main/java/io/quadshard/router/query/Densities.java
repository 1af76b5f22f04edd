package io.quadshard.router.query;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.QueryStats;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The router's side of Density: the shards' counts for each grid cell, added up. */
public final class Densities {
  /** One collection's counts. */
  record GridCounts(Space space, CellCounts counts, QueryStats stats) {}

  /** For a cell in a shard's reply, and in a table that is doubling. */
  private static final int HEAP_PER_COUNT = 112;

  private static final int HEAP_PER_REPLY_CELL = 160;

  private final NodeClient nodes;
  private final LayoutCache layouts;
  final MemoryBudget budget = new MemoryBudget("grids");

  public Densities(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<DensityResponse> density(DensityRequest request, CallExecutor steps) {
    return budget.withAccount(
        memory ->
            count(request, Limits.DENSITY_CELLS, memory, steps)
                .thenApply(counted -> respond(counted, memory)));
  }

  private static DensityResponse respond(GridCounts counted, MemoryBudget.Account memory) {
    long[] cells = counted.counts.atLeast(1);
    memory.take((long) HEAP_PER_REPLY_CELL * cells.length);
    DensityResponse.Builder response = DensityResponse.newBuilder().setStats(counted.stats);
    Runnable step = QueryPlan.untilCallerGoes();
    for (long name : cells) {
      step.run();
      response.addCells(
          GridCell.newBuilder()
              .setColumn(Grid.column(name))
              .setRow(Grid.row(name))
              .setCount(counted.counts.get(name))
              .setBounds(RegionCodec.encode(counted.counts.grid().bounds(name))));
    }
    return response.build();
  }

  CompletableFuture<GridCounts> count(
      DensityRequest request, int limit, MemoryBudget.Account memory, CallExecutor steps) {
    ShardQuery query =
        QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setPointsOnly(true)
            .setCellSize(request.getCellSize())
            .build();
    long before = memory.used();
    return QueryPlanner.run(
        nodes,
        layouts,
        request.getCollection(),
        steps,
        planner -> {
          memory.giveBackTo(before);
          checkCellSize(request.getCellSize(), planner.space());
          return planner
              .plan(query)
              .thenCompose(plan -> new Sum(plan, request.getCellSize(), limit, memory).run());
        });
  }

  /** One attempt's sum of the shards' cells. */
  private static final class Sum {
    private final QueryPlan plan;
    private final double cellSize;
    private final int limit;
    private final MemoryBudget.Account memory;
    private final CellCounts counts;

    Sum(QueryPlan plan, double cellSize, int limit, MemoryBudget.Account memory) {
      this.plan = plan;
      this.cellSize = cellSize;
      this.limit = limit;
      this.memory = memory;
      this.counts = new CellCounts(new Grid(plan.layout().space(), cellSize), limit);
    }

    CompletableFuture<GridCounts> run() {
      return add(plan.shards())
          .thenCompose(
              added ->
                  plan.correctCounts(
                      (key, records) ->
                          counts.add(counts.grid().cellOf(key.getX(), key.getY()), records)))
          .thenApply(corrected -> finish());
    }

    /**
     * The shards share the limit, so that their replies together are bounded. One that needs more
     * than its share is asked again, alone.
     */
    private CompletableFuture<?> add(List<Leaf> shards) {
      return plan.askAll(
              shards,
              ShardServiceGrpc.getDensityMethod(),
              query -> query.setLimit(limit / shards.size()))
          .thenCompose(
              replies -> {
                List<Leaf> overShare = new ArrayList<>();
                for (int i = 0; i < shards.size(); i++) {
                  if (replies.get(i).getOverLimit() && shards.size() > 1) {
                    overShare.add(shards.get(i));
                  } else {
                    add(replies.get(i));
                  }
                }
                return Futures.inOrder(overShare, shard -> add(List.of(shard)));
              });
    }

    private void add(ShardReply reply) {
      memory.take((long) HEAP_PER_COUNT * reply.getCellsCount());
      Runnable step = QueryPlan.untilCallerGoes();
      for (int cell = 0; cell < reply.getCellsCount(); cell++) {
        step.run();
        counts.add(reply.getCells(cell), reply.getCellCounts(cell));
      }
      if (reply.getOverLimit() || counts.isOverLimit()) {
        throw BadInput.of(
            "cell_size",
            cellSize,
            "over " + limit + " such cells hold records, so use larger cells or a smaller region");
      }
    }

    private GridCounts finish() {
      if (!counts.cells().allMatch(Grid::isInReach)) {
        throw BadInput.of(
            "cell_size",
            cellSize,
            "a record is over "
                + Grid.REACH
                + " such cells from the origin, so use larger cells or a region without it");
      }
      return new GridCounts(plan.layout().space(), counts, plan.crossings().stats());
    }
  }

  private static void checkCellSize(double size, Space space) {
    if (!Double.isFinite(size) || size <= 0) {
      throw BadInput.of("cell_size", size, "it must be finite and above zero");
    }
    if (space == Space.GEO
        && (size < Limits.LEAST_CELL_DEGREES || size > Limits.GREATEST_CELL_DEGREES)) {
      throw BadInput.of("cell_size", size, "on the globe it is in degrees, from 0.000001 to 360");
    }
  }
}

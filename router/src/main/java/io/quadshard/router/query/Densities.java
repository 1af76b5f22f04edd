package io.quadshard.router.query;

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
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.QueryStats;
import java.util.List;
import java.util.function.Supplier;

/** Density: the shards' counts for each grid cell, added up. */
public final class Densities {
  /** One collection's counts. */
  record Tally(Space space, CellCounts counts, QueryStats stats) {}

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

  public DensityResponse density(DensityRequest request) {
    try (MemoryBudget.Account memory = budget.open()) {
      Tally tally = tally(request, Limits.DENSITY_CELLS, memory);
      long[] cells = tally.counts.atLeast(1);
      memory.take((long) HEAP_PER_REPLY_CELL * cells.length);
      DensityResponse.Builder response = DensityResponse.newBuilder().setStats(tally.stats);

      Runnable step = QueryPlan.untilCallerGoes();
      for (long name : cells) {
        step.run();
        response.addCells(
            GridCell.newBuilder()
                .setColumn(Grid.column(name))
                .setRow(Grid.row(name))
                .setCount(tally.counts.get(name))
                .setBounds(RegionCodec.encode(tally.counts.grid().bounds(name))));
      }
      return response.build();
    }
  }

  Tally tally(DensityRequest request, int limit, MemoryBudget.Account memory) {
    ShardQuery.Builder query =
        QueryPlan.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setPointsOnly(true)
            .setCellSize(request.getCellSize());

    long before = memory.held();
    return layouts.with(
        request.getCollection(),
        routing -> {
          memory.giveBackTo(before);
          checkCellSize(request.getCellSize(), routing.layout().space());
          return tally(
              QueryPlan.of(layouts, routing, query.build()), request.getCellSize(), limit, memory);
        });
  }

  private Tally tally(QueryPlan plan, double cellSize, int limit, MemoryBudget.Account memory) {
    Grid grid = new Grid(plan.layout().space(), cellSize);
    CellCounts counts = new CellCounts(grid, limit);
    List<Leaf> shards = plan.shards();
    // The shards share the limit, so that their replies together are bounded. One that needs more
    // than its share is asked again, alone.
    List<Supplier<ShardReply>> answers = ask(plan, shards, limit / Math.max(1, shards.size()));
    for (int i = 0; i < shards.size(); i++) {
      ShardReply reply = answers.get(i).get();
      if (reply.getOverLimit() && shards.size() > 1) {
        reply = ask(plan, List.of(shards.get(i)), limit).get(0).get();
      }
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
    plan.crossings()
        .correct(
            plan.askDepartures(nodes::callShard),
            (key, records) -> counts.add(grid.cellOf(key.getX(), key.getY()), records));
    if (!counts.cells().allMatch(Grid::isInReach)) {
      throw BadInput.of(
          "cell_size",
          cellSize,
          "a record is over "
              + Grid.REACH
              + " such cells from the origin, so use larger cells or a region without it");
    }
    return new Tally(plan.layout().space(), counts, plan.crossings().stats());
  }

  private List<Supplier<ShardReply>> ask(QueryPlan plan, List<Leaf> shards, int cells) {
    return plan.ask(
        nodes::callShard,
        shards,
        ShardServiceGrpc.getDensityMethod(),
        query -> query.setLimit(cells));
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

package io.quadshard.router.query;

import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Components;
import io.quadshard.core.grid.Components.Piece;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.grid.RegionQuadTree;
import io.quadshard.core.grid.Square;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.query.Densities.GridCounts;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Condition;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.HotspotsResponse;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The router's side of Hotspots. Cells are counted over all shards first, so a shard boundary
 * splits no hotspot. The dense ones become a region quadtree, and its connected components are the
 * hotspots.
 */
public final class Hotspots {
  private static final int DEFAULT_LIMIT = 1_000;

  private static final int HEAP_PER_DENSE_CELL = 150;

  /** For a leaf that is a component of its own. */
  private static final int HEAP_PER_LEAF = 800;

  private record Area(List<Piece> pieces, long count, long otherCount) {}

  private final Densities densities;

  public Hotspots(Densities densities) {
    this.densities = densities;
  }

  public CompletableFuture<HotspotsResponse> hotspots(HotspotsRequest request, CallExecutor steps) {
    return densities.budget.withAccount(
        memory ->
            count(request, request.getCollection(), request.getWhereList(), memory, steps)
                .thenCompose(
                    own ->
                        request.getOtherCollection().isEmpty()
                            ? CompletableFuture.completedFuture(find(request, own, null, memory))
                            : count(
                                    request,
                                    request.getOtherCollection(),
                                    request.getOtherWhereList(),
                                    memory,
                                    steps)
                                .thenApply(other -> find(request, own, other, memory))));
  }

  private static HotspotsResponse find(
      HotspotsRequest request,
      GridCounts own,
      @Nullable GridCounts other,
      MemoryBudget.Account memory) {
    Runnable step = QueryPlan.untilCallerGoes();
    Grid grid = own.counts().grid();
    HotspotsResponse.Builder response = HotspotsResponse.newBuilder().setStats(own.stats());
    RegionQuadTree dense = dense(own, request.getMinCount(), memory, step);
    CellCounts otherCounts = new CellCounts(grid, 0);
    if (other != null) {
      if (other.space() != own.space()) {
        throw BadInput.of(
            "other_collection",
            BadInput.quote(request.getOtherCollection()),
            "it must be in the same space as " + BadInput.quote(request.getCollection()));
      }
      long minCount =
          request.getOtherMinCount() == 0 ? request.getMinCount() : request.getOtherMinCount();
      RegionQuadTree alsoDense = dense(other, minCount, memory, step);
      dense =
          request.getCombine() == HotspotsRequest.Combine.COMBINE_UNION
              ? dense.union(alsoDense, step)
              : dense.intersection(alsoDense, step);
      otherCounts = other.counts();
      response.setOtherStats(other.stats());
    }
    memory.take((long) HEAP_PER_LEAF * dense.blocks().size());
    List<Area> areas =
        fullestFirst(Components.of(dense, grid.seam(), step), own.counts(), otherCounts, step);
    int limit = request.getLimit() == 0 ? DEFAULT_LIMIT : request.getLimit();
    long bytes = 0;
    for (Area area : areas.subList(0, Math.min(limit, areas.size()))) {
      Hotspot hotspot =
          Outlines.draw(area.pieces, grid, step)
              .setCount(area.count)
              .setOtherCount(area.otherCount)
              .setCells(cells(area.pieces).count())
              .build();
      bytes += hotspot.getSerializedSize();
      Limits.checkReplyBytes(bytes);
      response.addHotspots(hotspot);
    }
    return response.setTruncated(areas.size() > limit).build();
  }

  private CompletableFuture<GridCounts> count(
      HotspotsRequest request,
      String collection,
      List<Condition> where,
      MemoryBudget.Account memory,
      CallExecutor steps) {
    DensityRequest.Builder density =
        DensityRequest.newBuilder()
            .setCollection(collection)
            .addAllWhere(where)
            .setCellSize(request.getCellSize());
    if (request.hasRegion()) {
      density.setRegion(request.getRegion());
    }
    return densities.count(density.build(), Limits.HOTSPOT_CELLS, memory, steps);
  }

  private static RegionQuadTree dense(
      GridCounts counted, long minCount, MemoryBudget.Account memory, Runnable step) {
    // A count of 2^63 or more reads as negative, and no cell has it.
    long[] cells = counted.counts().atLeast(minCount < 0 ? Long.MAX_VALUE : minCount);
    memory.take((long) HEAP_PER_DENSE_CELL * cells.length);
    return RegionQuadTree.of(cells, step);
  }

  /** Ties stay in the tree's order, so the same cells always give the same answer. */
  private static List<Area> fullestFirst(
      List<List<Piece>> components, CellCounts own, CellCounts other, Runnable step) {
    return components.stream()
        .map(
            pieces -> {
              step.run();
              return new Area(
                  pieces, cells(pieces).map(own::get).sum(), cells(pieces).map(other::get).sum());
            })
        .sorted(Comparator.comparingLong(area -> -(area.count + area.otherCount)))
        .toList();
  }

  private static LongStream cells(List<Piece> pieces) {
    return pieces.stream().flatMap(piece -> piece.blocks().stream()).flatMapToLong(Square::cells);
  }
}

package io.quadshard.router.query;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountZonesRequest;
import io.quadshard.v1.CountZonesResponse;
import io.quadshard.v1.Region;
import io.quadshard.v1.ZoneCount;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * The router's side of CountZones. It reads the zones in the order of their ids, and runs a batch
 * of counts for each few.
 */
public final class ZoneCounts {
  private static final int ZONES_PER_BATCH = 1_000;

  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final Batches batches;

  public ZoneCounts(NodeClient nodes, LayoutCache layouts, Batches batches) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.batches = batches;
  }

  /** {@code explain} gives a count's failure its public form. */
  public CompletableFuture<CountZonesResponse> count(
      CountZonesRequest request,
      Function<Throwable, StatusRuntimeException> explain,
      CallExecutor steps) {
    ShardQuery zones =
        QueryPlanner.query(
                request.hasZoneRegion(), request.getZoneRegion(), request.getZoneWhereList())
            .build();
    CountZonesResponse.Builder response = CountZonesResponse.newBuilder();
    long[] bytes = {0};
    return layouts
        .current(request.getCollection(), steps)
        .thenCompose(
            counted -> {
              IdOrderScan scan =
                  new IdOrderScan(
                      nodes,
                      layouts,
                      request.getZones(),
                      zones,
                      steps,
                      layout -> StoredRegions.checkSpace("zones", layout, counted));
              return Futures.repeat(
                  () ->
                      scan.next(ZONES_PER_BATCH)
                          .thenCompose(
                              found ->
                                  batches
                                      .run(batch(request, found), query -> {}, explain, steps)
                                      .thenApplyAsync(
                                          counts -> {
                                            for (int i = 0; i < found.size(); i++) {
                                              ZoneCount count =
                                                  countOf(found.get(i), counts.getResults(i));
                                              bytes[0] += count.getSerializedSize();
                                              response.addCounts(count);
                                            }
                                            Limits.checkReplyBytes(bytes[0]);
                                            return !scan.isFinished();
                                          },
                                          steps)));
            })
        .thenApply(done -> response.build());
  }

  private static BatchRequest batch(CountZonesRequest request, List<StoredRecord> zones) {
    BatchRequest.Builder batch = BatchRequest.newBuilder().setCollection(request.getCollection());
    for (StoredRecord zone : zones) {
      batch
          .addQueriesBuilder()
          .setCount(
              CountRequest.newBuilder()
                  .addAllWhere(request.getWhereList())
                  .setRegion(
                      Region.newBuilder()
                          .setGeometry(StoredRegions.shapeOf(RecordCodec.publish(zone)))
                          .setRelationValue(request.getRelationValue())));
    }
    return batch.build();
  }

  private static ZoneCount countOf(StoredRecord zone, BatchResult result) {
    if (result.hasError()) {
      throw Errors.unpack(result.getError());
    }
    return ZoneCount.newBuilder()
        .setZoneBytes(zone.getId())
        .setCount(result.getCount().getCount())
        .build();
  }
}

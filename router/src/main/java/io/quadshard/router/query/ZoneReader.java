package io.quadshard.router.query;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.WatchRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The reader of all the zones of a watch, as it begins. */
public final class ZoneReader {
  private static final int ZONES_PER_ROUND = 10_000;

  private final NodeClient nodes;
  private final LayoutCache layouts;

  public ZoneReader(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /** None if the request has fences. */
  public CompletableFuture<List<StoredRecord>> read(WatchRequest request, CallExecutor steps) {
    if (!request.hasZones()) {
      return CompletableFuture.completedFuture(List.of());
    }
    List<StoredRecord> zones = new ArrayList<>();
    long[] bytes = {0};
    return layouts
        .current(request.getCollection(), steps)
        .thenCompose(
            watched -> {
              IdOrderScan scan =
                  new IdOrderScan(
                      nodes,
                      layouts,
                      request.getZones().getCollection(),
                      ShardQuery.newBuilder()
                          .addAllWhere(request.getZones().getWhereList())
                          .build(),
                      steps,
                      layout -> StoredRegions.checkSpace("zones.collection", layout, watched));
              return Futures.repeat(
                  () ->
                      scan.next(ZONES_PER_ROUND)
                          .thenApply(
                              found -> {
                                zones.addAll(found);
                                bytes[0] +=
                                    found.stream().mapToLong(StoredRecord::getSerializedSize).sum();
                                if (zones.size() > Limits.FENCES
                                    || bytes[0] > Limits.NAMED_SHAPES_BYTES) {
                                  throw BadInput.of(
                                      "zones",
                                      "too large for a watch",
                                      "the limits are "
                                          + Limits.FENCES
                                          + " zones and "
                                          + Limits.NAMED_SHAPES_BYTES
                                          + " bytes, and a hook has neither");
                                }
                                return !scan.isFinished();
                              }));
            })
        .thenApply(done -> zones);
  }
}

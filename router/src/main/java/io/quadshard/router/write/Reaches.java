package io.quadshard.router.write;

import static java.util.Objects.requireNonNull;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.Widening;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.map.Reach;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.RoutingState;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The step before a write of shapes: every group must first have a reach that covers them. A group
 * then refuses any query that was planned without it, so no query can overlook the shapes' shards.
 */
final class Reaches {
  private Reaches() {}

  static Reach of(List<StoredRecord> records) {
    Reach reach = Reach.NONE;
    for (StoredRecord record : records) {
      if (Content.hasShape(record.getFields())) {
        for (Cell part : ShapeCodec.cells(Content.bounds(record.getFields()))) {
          reach =
              reach.covers(record.getX(), record.getY(), part)
                  ? reach
                  : reach.with(record.getX(), record.getY(), part);
        }
      }
    }
    return reach;
  }

  /** It usually has nothing to do. If it does, it completes on {@code steps}. */
  static CompletableFuture<?> install(
      NodeClient nodes, RoutingState routing, Reach wanted, Executor steps) {
    if (wanted.isEmpty() || requireNonNull(routing.installedReach().get()).covers(wanted)) {
      return CompletableFuture.completedFuture(true);
    }
    Format2.require(nodes, "shapes");
    Widening widening =
        Widening.newBuilder()
            .setCollectionId(routing.layout().id())
            .addAllReach(LayoutCodec.store(wanted))
            .build();
    return Futures.recover(
        Futures.on(steps, nodes.callMetadata(MetadataServiceGrpc.getWidenMethod(), widening))
            .thenAccept(
                installed ->
                    routing.installedReach().set(LayoutCodec.reach(installed.getReachList()))),
        error ->
            CompletableFuture.failedFuture(
                error.getStatus().getCode() == Status.Code.NOT_FOUND
                    ? new StaleLayoutException("the collection has been dropped")
                    : error));
  }
}

package io.quadshard.router.get;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.core.table.IdIndex;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * A scan of a collection by a cursor that is a plain number: a place in the order of its ids'
 * hashes, which every slice shares.
 */
public final class Scans {
  /** Some records in no order, and the next cursor, which is zero at the end. */
  public record Page(List<Record> records, long cursor) {}

  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Scans(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /** A walk from zero gives exactly once each record that exists throughout. */
  public CompletableFuture<Page> scan(String collection, long cursor, Executor steps) {
    long from = cursor < 0 ? IdIndex.END : Math.min(cursor, IdIndex.END);
    return layouts.with(
        collection,
        steps,
        routing -> {
          Layout layout = routing.layout();
          return Futures.on(
                  steps,
                  Futures.all(
                      layout.slices().all(),
                      slice ->
                          nodes.callSlice(
                              layout,
                              slice,
                              IdTableServiceGrpc.getDumpMethod(),
                              DumpRequest.newBuilder()
                                  .setScope(layout.scope(slice))
                                  .setCursor(from)
                                  .build())))
              .thenApply(replies -> merge(replies, layout.seed()));
        });
  }

  /** The page ends where the first slice stopped. */
  private static Page merge(List<DumpReply> replies, long seed) {
    long end = replies.stream().mapToLong(DumpReply::getCursor).min().orElseThrow();
    return new Page(
        replies.stream()
            .flatMap(reply -> reply.getRecordsList().stream())
            .filter(record -> IdIndex.order(record.getId().toByteArray(), seed) < end)
            .map(record -> RecordCodec.publish(RecordCodec.withoutShape(record)))
            .toList(),
        end < IdIndex.END ? end : 0);
  }
}

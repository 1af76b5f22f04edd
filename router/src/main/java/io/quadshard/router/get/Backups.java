package io.quadshard.router.get;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.core.table.IdIndex;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.CreateCollectionRequest;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The router's side of Backup. It scans the id table, in an order that is the same on every replica
 * however records move, so it keeps nothing on the nodes between pages.
 */
public final class Backups {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Backups(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<?> backUp(ReplySink<BackupResponse> out, Executor steps) {
    return Futures.on(
            steps,
            nodes.callMetadata(MetadataServiceGrpc.getListAllMethod(), Done.getDefaultInstance()))
        .thenCompose(
            all ->
                Futures.inOrder(
                    all.getCollectionsList(),
                    collection -> backUp(collection.getName(), out, steps)));
  }

  /** Skips a collection that has been dropped since it was listed. */
  private CompletableFuture<?> backUp(String name, ReplySink<BackupResponse> out, Executor steps) {
    CompletableFuture<Optional<Layout>> found =
        Futures.recover(
            layouts.lookUp(name).thenApply(entry -> Optional.of(Layout.of(entry.getLayout()))),
            error ->
                error.getStatus().getCode() == Status.Code.NOT_FOUND
                    ? CompletableFuture.completedFuture(Optional.empty())
                    : CompletableFuture.failedFuture(error));
    return Futures.on(steps, found)
        .thenCompose(
            layout ->
                Futures.inOrder(layout.stream().toList(), present -> backUp(present, out, steps)));
  }

  private CompletableFuture<?> backUp(
      Layout layout, ReplySink<BackupResponse> out, Executor steps) {
    BackupResponse head =
        BackupResponse.newBuilder()
            .setCollection(
                CreateCollectionRequest.newBuilder()
                    .setCollection(layout.collection())
                    .setRoot(RecordCodec.pivot(layout.map().splits().get(0).pivot())))
            .build();
    return Futures.on(steps, out.send(head))
        .thenCompose(
            sent ->
                Futures.inOrder(
                    Topology.dataGroupIds(nodes.dataGroups()),
                    group -> scan(layout, group, out, steps)));
  }

  private CompletableFuture<?> scan(
      Layout layout, int group, ReplySink<BackupResponse> out, Executor steps) {
    DumpRequest.Builder next = DumpRequest.newBuilder().setScope(layout.scope(group));
    return Futures.repeat(
        () ->
            read(layout, next.build(), steps)
                .thenComposeAsync(
                    page -> {
                      next.setCursor(page.getCursor());
                      return Futures.on(steps, send(page, out))
                          .thenApply(sent -> page.getCursor() < IdIndex.END);
                    },
                    steps));
  }

  private static CompletableFuture<?> send(DumpReply page, ReplySink<BackupResponse> out) {
    return page.getRecordsCount() == 0
        ? CompletableFuture.completedFuture(true)
        : out.send(
            BackupResponse.newBuilder()
                .addAllRecords(page.getRecordsList().stream().map(RecordCodec::publish).toList())
                .build());
  }

  private CompletableFuture<DumpReply> read(Layout layout, DumpRequest request, Executor steps) {
    return layouts.with(
        layout.name(),
        steps,
        routing -> {
          if (routing.layout().id() > layout.id()) {
            throw Errors.noSuchCollection(layout.name());
          }
          return nodes.callSlice(
              layout, request.getScope().getGroup(), IdTableServiceGrpc.getDumpMethod(), request);
        });
  }
}

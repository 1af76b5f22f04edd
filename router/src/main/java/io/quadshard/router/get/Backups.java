package io.quadshard.router.get;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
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
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CreateCollectionRequest;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Backup. It walks the id table, in an order that is the same on every replica however records
 * move, so it holds nothing on the nodes between pages.
 */
public final class Backups {

  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Backups(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public void backUp(Consumer<BackupResponse> out) {
    for (Collection collection :
        nodes
            .askMetadata(MetadataServiceGrpc.getListAllMethod(), Done.getDefaultInstance())
            .getCollectionsList()) {
      find(collection.getName()).ifPresent(layout -> backUp(layout, out));
    }
  }

  /** Empty if it has been dropped since it was listed. */
  private Optional<Layout> find(String name) {
    try {
      return Optional.of(Layout.of(layouts.lookUp(name).getLayout()));
    } catch (StatusRuntimeException e) {
      if (e.getStatus().getCode() != Status.Code.NOT_FOUND) {
        throw e;
      }
      return Optional.empty();
    }
  }

  private void backUp(Layout layout, Consumer<BackupResponse> out) {
    out.accept(
        BackupResponse.newBuilder()
            .setCollection(
                CreateCollectionRequest.newBuilder()
                    .setCollection(layout.collection())
                    .setRoot(RecordCodec.pivot(layout.map().splits().get(0).pivot())))
            .build());
    Topology.dataGroupIds(nodes.dataGroups()).forEach(group -> walk(layout, group, out));
  }

  private void walk(Layout layout, int group, Consumer<BackupResponse> out) {
    DumpRequest.Builder next = DumpRequest.newBuilder().setScope(layout.scope(group));
    while (next.getCursor() < IdIndex.END) {
      DumpReply page = read(layout, next.build());
      if (page.getRecordsCount() > 0) {
        out.accept(
            BackupResponse.newBuilder()
                .addAllRecords(page.getRecordsList().stream().map(RecordCodec::publish).toList())
                .build());
      }
      next.setCursor(page.getCursor());
    }
  }

  private DumpReply read(Layout layout, DumpRequest request) {
    return layouts.with(
        layout.name(),
        routing -> {
          if (routing.layout().id() > layout.id()) {
            throw Errors.noSuchCollection(layout.name());
          }
          return Calls.join(
              nodes.callSlice(
                  layout,
                  request.getScope().getGroup(),
                  IdTableServiceGrpc.getDumpMethod(),
                  request));
        });
  }
}

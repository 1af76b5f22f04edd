package io.quadshard.router.get;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ReadRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.router.routing.SubBatch;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/** Get. */
public final class Gets {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Gets(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public GetResponse get(GetRequest request) {
    List<ByteString> ids = request.getIdsList().asByteStringList();
    Map<ByteString, StoredRecord> found =
        layouts.with(
            request.getCollection(), routing -> read(routing, ids.stream().distinct().toList()));
    List<StoredRecord> records = ids.stream().map(found::get).filter(Objects::nonNull).toList();
    Limits.checkReplyBytes(records.stream().mapToLong(StoredRecord::getSerializedSize).sum());
    return GetResponse.newBuilder()
        .addAllRecords(records.stream().map(RecordCodec::publish).toList())
        .build();
  }

  private Map<ByteString, StoredRecord> read(RoutingState routing, List<ByteString> ids) {
    if (ids.isEmpty()) {
      layouts.confirm(routing);
    }
    Layout layout = routing.layout();
    // Reads are not logged, so the ids' own size need not cut a slice short.
    List<SubBatch> subBatches = SubBatch.cut(ids, id -> id, id -> 0, nodes.dataGroups());
    return Calls.joinAll(
            subBatches,
            subBatch ->
                subBatch.call(
                    nodes,
                    layout,
                    IdTableServiceGrpc.getReadMethod(),
                    ReadRequest.newBuilder()
                        .setScope(layout.scope(subBatch.group()))
                        .addAllIds(subBatch.of(ids))
                        .build()))
        .stream()
        .flatMap(reply -> reply.getRecordsList().stream())
        .collect(Collectors.toMap(StoredRecord::getId, record -> record));
  }
}

package io.quadshard.router.byid;

import com.google.protobuf.ByteString;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.internal.ReadRequest;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/** Get. */
public final class Gets {
  private final Nodes nodes;
  private final Layouts layouts;

  public Gets(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public GetResponse get(GetRequest request) {
    List<ByteString> ids = request.getIdsList().asByteStringList();
    Map<ByteString, StoredRecord> found =
        layouts.with(request.getCollection(), view -> read(view, ids.stream().distinct().toList()));
    List<StoredRecord> records = ids.stream().map(found::get).filter(Objects::nonNull).toList();
    Limits.checkReplyBytes(records.stream().mapToLong(StoredRecord::getSerializedSize).sum());
    return GetResponse.newBuilder()
        .addAllRecords(records.stream().map(RecordCodec::publish).toList())
        .build();
  }

  private Map<ByteString, StoredRecord> read(View view, List<ByteString> ids) {
    if (ids.isEmpty()) {
      layouts.confirm(view);
    }
    Layout layout = view.layout();
    // Reads are not logged, so the ids' own size need not cut a slice short.
    List<Slice> slices = Slice.cut(ids, id -> id, id -> 0, nodes.dataGroups());
    return Calls.joinAll(
            slices,
            slice ->
                slice.call(
                    nodes,
                    layout,
                    IdTableServiceGrpc.getReadMethod(),
                    ReadRequest.newBuilder()
                        .setScope(layout.scope(slice.group()))
                        .addAllIds(slice.of(ids))
                        .build()))
        .stream()
        .flatMap(reply -> reply.getRecordsList().stream())
        .collect(Collectors.toMap(StoredRecord::getId, record -> record));
  }
}

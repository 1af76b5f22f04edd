package io.quadshard.router.get;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ReadReply;
import io.quadshard.cluster.proto.ReadRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.map.Slice;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** The router's side of Get: it asks each id's slice of the id table. */
public final class Gets {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Gets(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<GetResponse> get(GetRequest request, CallExecutor steps) {
    List<ByteString> ids = request.getIdsList().asByteStringList();
    return layouts
        .with(
            request.getCollection(),
            steps,
            routing -> read(routing.layout(), ids.stream().distinct().toList(), steps))
        .thenApply(replies -> respond(ids, replies));
  }

  private CompletableFuture<List<ReadReply>> read(
      Layout layout, List<ByteString> ids, CallExecutor steps) {
    if (ids.isEmpty()) {
      return layouts.confirm(layout, steps).thenApply(confirmed -> List.of());
    }
    Map<Slice, List<ByteString>> bySlice =
        ids.stream()
            .collect(
                Collectors.groupingBy(
                    id -> layout.slices().owner(id.toByteArray(), layout.seed()),
                    LinkedHashMap::new,
                    Collectors.toList()));
    return Futures.on(
        steps,
        Futures.all(
            List.copyOf(bySlice.entrySet()),
            slice ->
                nodes
                    .callSlice(
                        layout,
                        slice.getKey(),
                        IdTableServiceGrpc.getReadMethod(),
                        ReadRequest.newBuilder()
                            .setScope(layout.scope(slice.getKey()))
                            .addAllIds(slice.getValue())
                            .build())
                    .thenApply(steps::weigh)));
  }

  private static GetResponse respond(List<ByteString> ids, List<ReadReply> replies) {
    Map<ByteString, StoredRecord> found =
        replies.stream()
            .flatMap(reply -> reply.getRecordsList().stream())
            .collect(Collectors.toMap(StoredRecord::getId, record -> record));
    List<StoredRecord> records = ids.stream().map(found::get).filter(Objects::nonNull).toList();
    Limits.checkReplyBytes(records.stream().mapToLong(StoredRecord::getSerializedSize).sum());
    return GetResponse.newBuilder()
        .addAllRecords(records.stream().map(RecordCodec::publish).toList())
        .build();
  }
}

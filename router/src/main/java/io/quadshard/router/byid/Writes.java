package io.quadshard.router.byid;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.codec.RecordRules;
import io.quadshard.proto.internal.AwaitRequest;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.RestoreResponse;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/** Put, Delete and Restore. */
public final class Writes {
  private final Nodes nodes;
  private final Layouts layouts;

  public Writes(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public PutResponse put(PutRequest request) {
    Batch batch = new Batch(nodes, request.getRequestId());
    return layouts.with(request.getCollection(), view -> put(request, batch, view));
  }

  private PutResponse put(PutRequest request, Batch batch, View view) {
    Layout layout = view.layout();
    List<StoredRecord> records = checked(request.getRecordsList(), layout);
    batch.checkRoom();
    List<Slice> slices = cut(view, records, StoredRecord::getId, StoredRecord::getSerializedSize);
    List<Batch.Part> parts =
        batch.parts(
            layout,
            records.stream().map(StoredRecord::getId).toList(),
            slices,
            slice ->
                WriteRequest.newBuilder()
                    .addAllPuts(slice.of(records))
                    .setMergeFields(request.getMergeFields()));
    List<WriteReply> replies =
        request.getMergeFields() && parts.size() > 1
            ? Merges.send(nodes, batch, layout, parts)
            : batch.send(layout, parts);

    Long[] versions = new Long[records.size()];
    for (int i = 0; i < slices.size(); i++) {
      long version = replies.get(i).getFirstVersion();
      for (int index : slices.get(i).indexes()) {
        versions[index] = version++;
      }
    }
    return PutResponse.newBuilder().addAllVersions(Arrays.asList(versions)).build();
  }

  /** Puts records with the versions that they have. */
  public RestoreResponse restore(RestoreRequest request) {
    Batch batch = new Batch(nodes, request.getRequestId());
    return layouts.with(
        request.getCollection(),
        view -> {
          List<StoredRecord> records = checked(request.getRecordsList(), view.layout());
          for (int i = 0; i < records.size(); i++) {
            long version = request.getRecords(i).getVersion();
            if (version < 1 || version > Limits.RESTORED_VERSION) {
              throw BadInput.of(
                  "records[" + i + "].version",
                  Long.toUnsignedString(version),
                  "it must be from 1 to 2^62");
            }
            records.set(i, records.get(i).toBuilder().setVersion(version).build());
          }
          batch.checkRoom();
          batch.send(
              view.layout(),
              batch.parts(
                  view.layout(),
                  records.stream().map(StoredRecord::getId).toList(),
                  cut(view, records, StoredRecord::getId, StoredRecord::getSerializedSize),
                  slice ->
                      WriteRequest.newBuilder()
                          .addAllPuts(slice.of(records))
                          .setKeepVersions(true)));
          return RestoreResponse.getDefaultInstance();
        });
  }

  private static List<StoredRecord> checked(List<Record> records, Layout layout) {
    List<StoredRecord> stored = new ArrayList<>(records.size());
    for (Record record : records) {
      try {
        RecordRules.checkRecord(record, layout.space());
      } catch (StatusRuntimeException e) {
        throw BadInput.under("records[" + stored.size() + "]", e);
      }
      stored.add(RecordCodec.store(record));
    }
    return stored;
  }

  public DeleteResponse delete(DeleteRequest request) {
    List<ByteString> ids = request.getIdsList().asByteStringList();
    Batch batch = new Batch(nodes, request.getRequestId());
    DeleteResponse.Builder response = DeleteResponse.newBuilder();
    Optional<AwaitRequest> transfers =
        layouts.with(request.getCollection(), view -> delete(ids, batch, view, response));
    if (request.getAwaitTransfers() && transfers.isPresent()) {
      response.addAllTransfers(
          nodes
              .awaitMetadata(MetadataServiceGrpc.getAwaitTransfersMethod(), transfers.get())
              .getTransfersList());
    }
    return response.build();
  }

  /** Returns how to await the transfers, if a pivot's record was among the ids. */
  private Optional<AwaitRequest> delete(
      List<ByteString> ids, Batch batch, View view, DeleteResponse.Builder response) {
    Layout layout = view.layout();
    List<Batch.Part> parts =
        batch.parts(
            layout,
            ids,
            cut(view, ids, id -> id, ByteString::size),
            slice -> WriteRequest.newBuilder().addAllDeletes(slice.of(ids)));
    List<WriteReply> replies = batch.send(layout, parts);
    response.setDeleted(replies.stream().mapToLong(WriteReply::getDeleted).sum());
    return replies.stream()
        .map(WriteReply::getVacatedEpoch)
        .filter(epoch -> epoch > 0)
        .min(Comparator.naturalOrder())
        .map(
            epoch ->
                AwaitRequest.newBuilder()
                    .setCollectionId(layout.id())
                    .addAllIds(ids)
                    .setVacatedEpoch(epoch)
                    .build());
  }

  private <T> List<Slice> cut(
      View view, List<T> items, Function<T, ByteString> id, ToIntFunction<T> bytes) {
    if (items.isEmpty()) {
      layouts.confirm(view);
    }
    return Slice.cut(items, id, bytes, nodes.dataGroups());
  }
}

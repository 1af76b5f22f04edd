package io.quadshard.router.byid;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.table.Expiries;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.codec.RecordRules;
import io.quadshard.proto.codec.TimeCodec;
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
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.RestoreResponse;
import java.util.ArrayList;
import java.util.Collections;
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
    long ttlMillis = request.hasTtl() ? TimeCodec.ttl(request.getTtl()) : 0;
    List<StoredRecord> records =
        checked(
            request.getRecordsList(),
            record -> {
              if (request.getKeepPoint()) {
                RecordRules.checkFieldsAlone(record);
              } else {
                RecordRules.checkRecord(record, layout.space());
              }
              return RecordCodec.store(record);
            });
    List<ByteString> ids = records.stream().map(StoredRecord::getId).toList();
    batch.checkRoom();
    List<Slice> slices = cut(view, records, StoredRecord::getId, StoredRecord::getSerializedSize);
    List<Batch.Part> parts =
        batch.parts(
            layout,
            ids,
            slices,
            slice ->
                WriteRequest.newBuilder()
                    .addAllPuts(slice.of(records))
                    .setMergeFields(request.getMergeFields())
                    .setTtlMillis(ttlMillis)
                    .setKeepExpiry(request.getKeepExpiry())
                    .setKeepPoint(request.getKeepPoint())
                    .putAllIfVersion(slice.byPlace(ids, request.getIfVersionMap())));
    List<WriteReply> replies =
        request.getMergeFields() && parts.size() > 1
            ? Merges.send(nodes, batch, layout, parts)
            : batch.send(layout, parts);

    return new Answers(records.size(), parts, replies).ofPut();
  }

  /** Puts records with the versions and expiries that they have. */
  public RestoreResponse restore(RestoreRequest request) {
    Batch batch = new Batch(nodes, request.getRequestId());
    return layouts.with(
        request.getCollection(),
        view -> {
          List<StoredRecord> records =
              checked(request.getRecordsList(), record -> restored(record, view.layout()));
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

  private static StoredRecord restored(Record record, Layout layout) {
    RecordRules.checkRecord(record, layout.space());
    if (record.getVersion() < 1 || record.getVersion() > Limits.RESTORED_VERSION) {
      throw BadInput.of(
          "version", Long.toUnsignedString(record.getVersion()), "it must be from 1 to 2^62");
    }
    return RecordCodec.store(record).toBuilder()
        .setVersion(record.getVersion())
        .setExpiry(
            record.hasExpireTime() ? TimeCodec.expiry(record.getExpireTime()) : Expiries.NEVER)
        .build();
  }

  /** {@code store} checks a record, and gives its stored form. */
  private static List<StoredRecord> checked(
      List<Record> records, Function<Record, StoredRecord> store) {
    List<StoredRecord> stored = new ArrayList<>(records.size());
    for (Record record : records) {
      try {
        stored.add(store.apply(record));
      } catch (StatusRuntimeException e) {
        throw BadInput.under("records[" + stored.size() + "]", e);
      }
    }
    return stored;
  }

  public DeleteResponse delete(DeleteRequest request) {
    Batch batch = new Batch(nodes, request.getRequestId());
    DeleteResponse.Builder response = DeleteResponse.newBuilder();
    Optional<AwaitRequest> transfers =
        layouts.with(request.getCollection(), view -> delete(request, batch, view, response));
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
      DeleteRequest request, Batch batch, View view, DeleteResponse.Builder response) {
    List<ByteString> ids = request.getIdsList().asByteStringList();
    Layout layout = view.layout();
    List<Batch.Part> parts =
        batch.parts(
            layout,
            ids,
            cut(view, ids, id -> id, ByteString::size),
            slice ->
                WriteRequest.newBuilder()
                    .addAllDeletes(slice.of(ids))
                    .putAllIfVersion(slice.byPlace(ids, request.getIfVersionMap())));
    List<WriteReply> replies = batch.send(layout, parts);
    List<Outcome> outcomes = new Answers(ids.size(), parts, replies).outcomes();
    response
        .addAllOutcomes(outcomes)
        .setDeleted(Collections.frequency(outcomes, Outcome.OUTCOME_APPLIED));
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

package io.quadshard.router.write;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.AwaitRequest;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.table.Expiries;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.router.routing.SubBatch;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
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
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Writes(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public PutResponse put(PutRequest request) {
    WriteDispatch dispatch = new WriteDispatch(nodes, request.getRequestId());
    return layouts.with(request.getCollection(), routing -> put(request, dispatch, routing));
  }

  private PutResponse put(PutRequest request, WriteDispatch dispatch, RoutingState routing) {
    Layout layout = routing.layout();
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
    dispatch.checkRoom();
    List<SubBatch> subBatches =
        cut(routing, records, StoredRecord::getId, StoredRecord::getSerializedSize);
    List<WriteDispatch.Part> parts =
        dispatch.parts(
            layout,
            ids,
            subBatches,
            subBatch ->
                WriteRequest.newBuilder()
                    .addAllPuts(subBatch.of(records))
                    .setMergeFields(request.getMergeFields())
                    .setTtlMillis(ttlMillis)
                    .setKeepExpiry(request.getKeepExpiry())
                    .setKeepPoint(request.getKeepPoint())
                    .putAllIfVersion(subBatch.byPlace(ids, request.getIfVersionMap())));
    List<WriteReply> replies =
        request.getMergeFields() && parts.size() > 1
            ? FieldMergeCheck.send(nodes, dispatch, layout, parts)
            : dispatch.send(layout, parts);

    return new WriteResultMerger(records.size(), parts, replies).ofPut();
  }

  /** Puts records with the versions and expiries that they have. */
  public RestoreResponse restore(RestoreRequest request) {
    WriteDispatch dispatch = new WriteDispatch(nodes, request.getRequestId());
    return layouts.with(
        request.getCollection(),
        routing -> {
          List<StoredRecord> records =
              checked(request.getRecordsList(), record -> restored(record, routing.layout()));
          dispatch.checkRoom();
          dispatch.send(
              routing.layout(),
              dispatch.parts(
                  routing.layout(),
                  records.stream().map(StoredRecord::getId).toList(),
                  cut(routing, records, StoredRecord::getId, StoredRecord::getSerializedSize),
                  subBatch ->
                      WriteRequest.newBuilder()
                          .addAllPuts(subBatch.of(records))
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
    WriteDispatch dispatch = new WriteDispatch(nodes, request.getRequestId());
    DeleteResponse.Builder response = DeleteResponse.newBuilder();
    Optional<AwaitRequest> transfers =
        layouts.with(
            request.getCollection(), routing -> delete(request, dispatch, routing, response));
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
      DeleteRequest request,
      WriteDispatch dispatch,
      RoutingState routing,
      DeleteResponse.Builder response) {
    List<ByteString> ids = request.getIdsList().asByteStringList();
    Layout layout = routing.layout();
    List<WriteDispatch.Part> parts =
        dispatch.parts(
            layout,
            ids,
            cut(routing, ids, id -> id, ByteString::size),
            subBatch ->
                WriteRequest.newBuilder()
                    .addAllDeletes(subBatch.of(ids))
                    .putAllIfVersion(subBatch.byPlace(ids, request.getIfVersionMap())));
    List<WriteReply> replies = dispatch.send(layout, parts);
    List<Outcome> outcomes = new WriteResultMerger(ids.size(), parts, replies).outcomes();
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

  private <T> List<SubBatch> cut(
      RoutingState routing, List<T> items, Function<T, ByteString> id, ToIntFunction<T> bytes) {
    if (items.isEmpty()) {
      layouts.confirm(routing);
    }
    return SubBatch.cut(items, id, bytes, nodes.dataGroups());
  }
}

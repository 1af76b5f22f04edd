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
import io.quadshard.cluster.proto.TransfersReply;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.table.Expiries;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.SubBatch;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Collection;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.RestoreResponse;
import io.quadshard.v1.Transfer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;

/**
 * The router's side of Put, Delete and Restore: it checks a batch's records, cuts the batch by
 * slice of the id table, and sends the parts. Each method is called from {@code steps}, which runs
 * the call's later steps too.
 */
public final class Writes {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  /** A write's pieces and their replies. */
  private record Sent(
      Layout layout,
      List<ByteString> ids,
      List<WriteDispatch.Piece> pieces,
      List<WriteReply> replies) {
    WriteResultMerger results() {
      return new WriteResultMerger(ids, layout.seed(), pieces, replies);
    }
  }

  public Writes(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<PutResponse> put(PutRequest request, Executor steps) {
    WriteDispatch dispatch = new WriteDispatch(nodes, request.getRequestId(), steps);
    return write(request.getCollection(), dispatch, steps, layout -> cut(request, dispatch, layout))
        .thenApply(sent -> sent.results().ofPut());
  }

  private WriteDispatch.Parts cut(PutRequest request, WriteDispatch dispatch, Layout layout) {
    if (request.getIfMatchCount() > 0
        || request.getIfExists()
        || request.getRemoveFieldsCount() > 0
        || request.getRemoveExpiry()) {
      Format2.require(nodes, "if_match, if_exists, remove_fields and remove_expiry");
    }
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
              if (record.hasDeviceTime()) {
                TimeCodec.checkAhead(
                    record.getDeviceTime(),
                    layout.collection().getMaxDeviceTimeAhead(),
                    Clock.wallMillis());
              }
              return RecordCodec.store(record, layout.space());
            });
    List<ByteString> ids = records.stream().map(StoredRecord::getId).toList();
    dispatch.checkCapacity();
    return dispatch
        .parts(
            ids,
            subBatches(records, layout),
            /* puts= */ true,
            subBatch ->
                WriteRequest.newBuilder()
                    .addAllPuts(subBatch.of(records))
                    .setMergeFields(request.getMergeFields())
                    .setTtlMillis(ttlMillis)
                    .setKeepExpiry(request.getKeepExpiry())
                    .setKeepPoint(request.getKeepPoint())
                    .setRemoveExpiry(request.getRemoveExpiry())
                    .addAllIfMatch(request.getIfMatchList())
                    .setIfExists(request.getIfExists())
                    .addAllRemoveFields(request.getRemoveFieldsList())
                    .putAllIfVersion(subBatch.byPlace(ids, request.getIfVersionMap())))
        .withReachOf(records);
  }

  /**
   * Sends one command to the slice that has an id. A repeat with the same request id gets the first
   * reply.
   */
  CompletableFuture<WriteReply> writeOne(
      String collection,
      String requestId,
      ByteString id,
      WriteRequest write,
      Executor steps,
      long startNanos) {
    WriteDispatch dispatch = new WriteDispatch(nodes, requestId, steps, startNanos);
    List<ByteString> ids = List.of(id);
    return write(
            collection,
            dispatch,
            steps,
            layout -> {
              Format2.require(nodes, "claims");
              dispatch.checkCapacity();
              return dispatch.parts(
                  ids,
                  SubBatch.cut(ids, same -> same, ByteString::size, layout.slices().families()),
                  write.getPutsCount() > 0,
                  subBatch -> write.toBuilder());
            })
        .thenApply(sent -> sent.replies.get(0));
  }

  /** Puts records with the versions and expiries that they have. */
  public CompletableFuture<RestoreResponse> restore(RestoreRequest request, Executor steps) {
    WriteDispatch dispatch = new WriteDispatch(nodes, request.getRequestId(), steps);
    return write(request.getCollection(), dispatch, steps, layout -> cut(request, dispatch, layout))
        .thenApply(sent -> RestoreResponse.getDefaultInstance());
  }

  private static WriteDispatch.Parts cut(
      RestoreRequest request, WriteDispatch dispatch, Layout layout) {
    List<StoredRecord> records =
        checked(request.getRecordsList(), record -> restored(record, layout));
    dispatch.checkCapacity();
    return dispatch
        .parts(
            records.stream().map(StoredRecord::getId).toList(),
            subBatches(records, layout),
            /* puts= */ true,
            subBatch ->
                WriteRequest.newBuilder().addAllPuts(subBatch.of(records)).setKeepVersions(true))
        .withReachOf(records);
  }

  private static StoredRecord restored(Record record, Layout layout) {
    RecordRules.checkRecord(record, layout.space());
    if (record.getVersion() < 1 || record.getVersion() > Limits.RESTORED_VERSION) {
      throw BadInput.of(
          "version", Long.toUnsignedString(record.getVersion()), "it must be from 1 to 2^62");
    }
    return RecordCodec.store(record, layout.space()).toBuilder()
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

  private static List<SubBatch> subBatches(List<StoredRecord> records, Layout layout) {
    return SubBatch.cut(
        records, StoredRecord::getId, StoredRecord::getSerializedSize, layout.slices().families());
  }

  /** {@code clears} tells hooks that every record is being deleted. */
  public CompletableFuture<DeleteResponse> delete(
      DeleteRequest request, boolean clears, Executor steps) {
    WriteDispatch dispatch = new WriteDispatch(nodes, request.getRequestId(), steps);
    List<ByteString> ids = request.getIdsList().asByteStringList();
    return write(
            request.getCollection(),
            dispatch,
            steps,
            layout -> cut(request, ids, clears, dispatch, layout))
        .thenCompose(
            sent -> {
              List<Outcome> outcomes = sent.results().outcomes();
              DeleteResponse.Builder response =
                  DeleteResponse.newBuilder()
                      .addAllOutcomes(outcomes)
                      .setDeleted(Collections.frequency(outcomes, Outcome.OUTCOME_APPLIED));
              return request.getAwaitTransfers()
                  ? awaitTransfers(sent, ids)
                      .thenApply(transfers -> response.addAllTransfers(transfers).build())
                  : CompletableFuture.completedFuture(response.build());
            });
  }

  private WriteDispatch.Parts cut(
      DeleteRequest request,
      List<ByteString> ids,
      boolean clears,
      WriteDispatch dispatch,
      Layout layout) {
    if (request.getIfMatchCount() > 0) {
      Format2.require(nodes, "if_match");
    }
    return dispatch.parts(
        ids,
        SubBatch.cut(ids, id -> id, ByteString::size, layout.slices().families()),
        /* puts= */ false,
        subBatch ->
            WriteRequest.newBuilder()
                .addAllDeletes(subBatch.of(ids))
                .setClears(clears)
                .addAllIfMatch(request.getIfMatchList())
                .putAllIfVersion(subBatch.byPlace(ids, request.getIfVersionMap())));
  }

  /** There are transfers only if a pivot's record was among the ids. */
  private CompletableFuture<List<Transfer>> awaitTransfers(Sent sent, List<ByteString> ids) {
    OptionalLong vacated =
        sent.replies.stream()
            .mapToLong(WriteReply::getVacatedEpoch)
            .filter(epoch -> epoch > 0)
            .min();
    if (vacated.isEmpty()) {
      return CompletableFuture.completedFuture(List.of());
    }
    return nodes
        .callMetadataWithoutTimeout(
            MetadataServiceGrpc.getAwaitTransfersMethod(),
            AwaitRequest.newBuilder()
                .setCollectionId(sent.layout.id())
                .addAllIds(ids)
                .setVacatedEpoch(vacated.getAsLong())
                .build())
        .thenApply(TransfersReply::getTransfersList);
  }

  /**
   * {@code cut} checks the request against a collection, and gives its parts. It runs once, however
   * often they are sent.
   */
  private CompletableFuture<Sent> write(
      String name,
      WriteDispatch dispatch,
      Executor steps,
      Function<Layout, WriteDispatch.Parts> cut) {
    record Target(long id, Collection settings) {}
    Map<Target, WriteDispatch.Parts> partsByCollection = new HashMap<>();
    return dispatch.finish(
        layouts.with(
            name,
            steps,
            routing -> {
              Layout layout = routing.layout();
              dispatch.checkTarget(layout);
              WriteDispatch.Parts parts =
                  partsByCollection.computeIfAbsent(
                      new Target(layout.id(), layout.collection()), target -> cut.apply(layout));
              List<WriteDispatch.Piece> pieces = parts.pieces(layout);
              return Reaches.install(nodes, routing, parts.reach(), steps)
                  .thenCompose(installed -> precheck(dispatch, layout, pieces, steps))
                  .thenCompose(passed -> dispatch.send(layout, pieces))
                  .thenApply(replies -> new Sent(layout, parts.ids(), pieces, replies));
            }));
  }

  private CompletableFuture<?> precheck(
      WriteDispatch dispatch, Layout layout, List<WriteDispatch.Piece> pieces, Executor steps) {
    if (pieces.isEmpty()) {
      return layouts.confirm(layout, steps);
    }
    WriteRequest first = pieces.get(0).write();
    return pieces.size() > 1
            && (first.getMergeFields() || (first.getKeepPoint() && !layout.reach().isEmpty()))
        ? FieldMergeCheck.run(nodes, dispatch, layout, pieces, steps)
        : CompletableFuture.completedFuture(true);
  }
}

package io.quadshard.server.node;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.quadshard.core.table.Expiries;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.DumpReply;
import io.quadshard.proto.internal.DumpRequest;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.FollowRequest;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.internal.MergeReply;
import io.quadshard.proto.internal.MergeRequest;
import io.quadshard.proto.internal.ReadReply;
import io.quadshard.proto.internal.ReadRequest;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.idtable.IdTable;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Serves writes and reads by id. */
final class IdTableHandler extends IdTableServiceGrpc.IdTableServiceImplBase {
  private final LocalGroups groups;

  IdTableHandler(LocalGroups groups) {
    this.groups = groups;
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteReply> caller) {
    Replies.later(caller, () -> groups.of(request.getScope()).write(request));
  }

  @Override
  public void read(ReadRequest request, StreamObserver<ReadReply> caller) {
    Replies.later(caller, () -> read(request));
  }

  /**
   * A write that was stamped before a record's expiry may still be on its way into the log, and
   * would renew it. So a record is called expired only once all such writes are applied.
   */
  private CompletableFuture<ReadReply> read(ReadRequest request) {
    long now = Timeline.wallMillis();
    Scope scope = request.getScope();
    ReadReply stored = readIds(scope, ids -> lookUp(request, ids::stored));
    if (stored.getRecordsList().stream()
        .noneMatch(record -> Expiries.isPast(record.getExpiry(), now))) {
      return CompletableFuture.completedFuture(stored);
    }
    LocalGroup group = groups.of(scope);
    return group
        .submit(DataCommand.newBuilder().setBarrier(Done.getDefaultInstance()))
        .thenApply(
            done ->
                group.peek(
                    state ->
                        lookUp(
                            request,
                            id -> state.collection(scope.getCollectionId()).ids().get(id, now))));
  }

  @Override
  public void dump(DumpRequest request, StreamObserver<DumpReply> caller) {
    Replies.now(
        caller, () -> readIds(request.getScope(), ids -> ids.dump(request, Timeline.wallMillis())));
  }

  @Override
  public void follow(FollowRequest request, StreamObserver<FollowReply> caller) {
    Replies.later(caller, () -> groups.of(request.getScope()).follow(request));
  }

  @Override
  public void checkMerge(MergeRequest request, StreamObserver<MergeReply> caller) {
    Replies.now(
        caller,
        () ->
            readIds(
                request.getWrites(0).getScope(),
                ids -> ids.checkMerge(request.getWritesList(), Timeline.wallMillis())));
  }

  private <T> T readIds(Scope scope, Function<IdTable, T> reader) {
    return groups
        .of(scope)
        .read(group -> reader.apply(group.collection(scope.getCollectionId()).ids()));
  }

  private static ReadReply lookUp(
      ReadRequest request, Function<ByteString, Optional<StoredRecord>> find) {
    ReadReply.Builder reply = ReadReply.newBuilder();
    long bytes = 0;
    for (ByteString id : request.getIdsList()) {
      Optional<StoredRecord> record = find.apply(id);
      if (record.isPresent()) {
        bytes += record.get().getSerializedSize();
        Limits.checkReplyBytes(bytes);
        reply.addRecords(record.get());
      }
    }
    return reply.build();
  }
}

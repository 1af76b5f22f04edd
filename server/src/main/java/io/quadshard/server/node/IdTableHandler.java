package io.quadshard.server.node;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.DumpReply;
import io.quadshard.proto.internal.DumpRequest;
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
import io.quadshard.server.idtable.IdTable;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** Serves writes and reads by id. */
final class IdTableHandler extends IdTableServiceGrpc.IdTableServiceImplBase {
  private final LocalGroups groups;

  private final Consumer<WriteRequest> admission;

  IdTableHandler(LocalGroups groups, Consumer<WriteRequest> admission) {
    this.admission = admission;
    this.groups = groups;
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteReply> caller) {
    Replies.later(caller, () -> groups.of(request.getScope()).write(request, admission));
  }

  @Override
  public void read(ReadRequest request, StreamObserver<ReadReply> caller) {
    Replies.now(caller, () -> readIds(request.getScope(), ids -> lookUp(ids, request)));
  }

  @Override
  public void dump(DumpRequest request, StreamObserver<DumpReply> caller) {
    Replies.now(caller, () -> readIds(request.getScope(), ids -> ids.dump(request)));
  }

  @Override
  public void checkMerge(MergeRequest request, StreamObserver<MergeReply> caller) {
    Replies.now(
        caller,
        () ->
            readIds(
                request.getWrites(0).getScope(), ids -> ids.checkMerge(request.getWritesList())));
  }

  private <T> T readIds(Scope scope, Function<IdTable, T> reader) {
    return groups
        .of(scope)
        .read(group -> reader.apply(group.collection(scope.getCollectionId()).ids()));
  }

  private static ReadReply lookUp(IdTable ids, ReadRequest request) {
    ReadReply.Builder reply = ReadReply.newBuilder();
    long bytes = 0;
    for (ByteString id : request.getIdsList()) {
      Optional<StoredRecord> record = ids.get(id);
      if (record.isPresent()) {
        bytes += record.get().getSerializedSize();
        Limits.checkReplyBytes(bytes);
        reply.addRecords(record.get());
      }
    }
    return reply.build();
  }
}

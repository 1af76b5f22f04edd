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
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.idtable.IdTable;
import java.util.Iterator;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Serves writes and reads by id. */
final class IdTableHandler extends IdTableServiceGrpc.IdTableServiceImplBase {
  // The most that a Get reads in one hold of the lock. It is linearizable for each id, not as a
  // whole.
  private static final int IDS_PER_HOLD = 512;
  private static final int BYTES_PER_HOLD = 512 << 10;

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
    Replies.now(caller, () -> read(request));
  }

  /**
   * A write that was stamped before a record's expiry may still be on its way into the log, and
   * would renew it. So a record is called expired only once all such writes are applied.
   */
  private ReadReply read(ReadRequest request) {
    long now = Timeline.wallMillis();
    Scope scope = request.getScope();
    ReadReply stored = lookUp(request, IdTable::stored);
    if (stored.getRecordsList().stream()
        .noneMatch(record -> Expiries.isPast(record.getExpiry(), now))) {
      return stored;
    }
    Calls.join(
        groups.of(scope).submit(DataCommand.newBuilder().setBarrier(Done.getDefaultInstance())));
    return lookUp(request, (ids, id) -> ids.get(id, now));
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

  private ReadReply lookUp(
      ReadRequest request, BiFunction<IdTable, ByteString, Optional<StoredRecord>> find) {
    ReadReply.Builder reply = ReadReply.newBuilder();
    Iterator<ByteString> wanted = request.getIdsList().iterator();
    long bytes = 0;
    do {
      bytes +=
          readIds(
              request.getScope(),
              ids -> {
                int read = 0;
                for (int i = 0;
                    i < IDS_PER_HOLD && read < BYTES_PER_HOLD && wanted.hasNext();
                    i++) {
                  StoredRecord record = find.apply(ids, wanted.next()).orElse(null);
                  if (record != null) {
                    read += record.getSerializedSize();
                    reply.addRecords(record);
                  }
                }
                return read;
              });
      Limits.checkReplyBytes(bytes);
    } while (wanted.hasNext());
    return reply.build();
  }
}

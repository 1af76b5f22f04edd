package io.quadshard.server.grpc;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.FieldMergeReply;
import io.quadshard.cluster.proto.FieldMergeRequest;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ReadReply;
import io.quadshard.cluster.proto.ReadRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.table.Expiries;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import io.quadshard.server.leader.GroupLeader;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.idtable.IdTable;
import java.util.Iterator;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;

/** The gRPC handler of IdTableService: writes and reads by id, and reads of journals. */
public final class IdTableHandler extends IdTableServiceGrpc.IdTableServiceImplBase {
  // The most that a Get reads in one acquisition of the lock. It is linearizable for each id, not
  // as a whole.
  private static final int IDS_PER_LOCK = 512;
  private static final int BYTES_PER_LOCK = 512 << 10;

  private final GroupLeaders groups;
  private final Executor background;

  private final PeerClient peers;

  public IdTableHandler(GroupLeaders groups, PeerClient peers, Executor background) {
    this.groups = groups;
    this.peers = peers;
    this.background = background;
  }

  /** A router of format 1 names no slice, and finds one by the number of groups. */
  private GroupLeader leaderOf(Scope scope) {
    if (scope.getSlice() == 0 && peers.topology().roster().getGroupsChanged()) {
      throw Topology.routerTooOld();
    }
    return groups.of(scope);
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteReply> caller) {
    Replies.later(
        caller,
        () -> {
          GroupLeader leader = leaderOf(request.getScope());
          // Admission reads the state, and this may be a socket's thread.
          return leader
              .replica()
              .ifUnlocked(() -> leader.write(request))
              .orElseGet(
                  () ->
                      CompletableFuture.completedFuture(request)
                          .thenComposeAsync(leader::write, background));
        });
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
    long now = Clock.wallMillis();
    Scope scope = request.getScope();
    if (scope.getSlice() == 0) {
      leaderOf(scope).readLinearizable(group -> group.slice(scope, request.getIdsList()::stream));
    }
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
        caller, () -> readIds(request.getScope(), ids -> ids.dump(request, Clock.wallMillis())));
  }

  @Override
  public void follow(FollowRequest request, StreamObserver<FollowReply> caller) {
    Replies.later(caller, () -> leaderOf(request.getScope()).follow(request));
  }

  @Override
  public void checkMerge(FieldMergeRequest request, StreamObserver<FieldMergeReply> caller) {
    Scope scope = request.getWrites(0).getScope();
    Replies.later(
        caller,
        () -> {
          GroupLeader leader = leaderOf(scope);
          return leader
              .replica()
              .readIndex()

              // The confirmation may come on the thread that writes the log.
              .thenApplyAsync(
                  confirmed ->
                      leader.readLocal(
                          group ->
                              group
                                  .slice(
                                      scope,
                                      () ->
                                          request.getWritesList().stream()
                                              .flatMap(SliceState::idsOf))
                                  .ids()
                                  .checkMerge(request.getWritesList(), Clock.wallMillis())),
                  background);
        });
  }

  private <T> T readIds(Scope scope, Function<IdTable, T> reader) {
    return leaderOf(scope).readLinearizable(group -> reader.apply(group.slice(scope).ids()));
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
                    i < IDS_PER_LOCK && read < BYTES_PER_LOCK && wanted.hasNext();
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

package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.util.ProtoUtils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The test plays the leader, so that it can repeat appends and send one that fails. */
class AppendQueuesTest extends ThreePeers {
  private static final String FOLLOWER = PEERS.get(2);
  private static final long TERM = 2;

  private ManagedChannel channel;

  /** The entries are garbage, so the node fails once one is committed. */
  private long commit = -1;

  @BeforeEach
  void startFollower() throws IOException {
    start(FOLLOWER);
    channel =
        NettyChannelBuilder.forTarget(links.get(FOLLOWER).address().toString())
            .proxyDetector(address -> null)
            .usePlaintext()
            .build();
    assertThat(new Appends().send(TERM, 0, 0).next().getResult()).isEqualTo(AppendResult.SUCCESS);
  }

  @AfterEach
  void hangUp() {
    channel.shutdownNow();
  }

  @Test
  void anAppendThatFailsDoesNotFailThoseAfterIt() {
    assertThatThrownBy(new Appends().send(TERM - 1, 1, 1)::next).hasMessageContaining("term");

    assertThat(new Appends().send(TERM, 1, 1).next().getMatchIndex()).isEqualTo(1);
  }

  @Test
  void everyEntryThatIsAcknowledgedIsStoredThoughAnAppendOverlapsTheOneBefore() {
    Appends appends = new Appends();
    for (long first = 1; first < 100; first += 5) {
      appends.send(TERM, first, first).send(TERM, first, first + 4);

      // Each pair follows the last entry of the one before, and is refused if that is missing.
      assertThat(appends.next().getMatchIndex()).isEqualTo(first);
      assertThat(appends.next().getMatchIndex()).isEqualTo(first + 4);
    }
  }

  @Test
  void aStreamThatIsCancelledInMidAppendHoldsUpNoOther() {
    for (long index = 1; index < 40; index += 2) {
      Appends abandoned = new Appends().send(TERM, index, index).send(TERM, index + 1, index + 1);
      abandoned.next();
      abandoned.requests.onError(new IOException("the leader has gone"));

      assertThat(new Appends().send(TERM, index + 1, index + 1).next().getMatchIndex())
          .isEqualTo(index + 1);
    }
  }

  @Test
  void aNodeThatHasFailedAcknowledgesNothingMore() {
    // A failure to write the log is reported in the same way as this one to apply it.
    commit = 1;
    new Appends().send(TERM, 1, 1).next();
    SOON.until(() -> !failures.isEmpty());

    assertThatThrownBy(new Appends().send(TERM, 2, 2)::next).hasMessageContaining("has stopped");
    stop(FOLLOWER);
    failures.clear();
  }

  /** One stream of appends. */
  private final class Appends implements StreamObserver<AppendEntriesReplyProto> {
    private final Queue<CompletableFuture<AppendEntriesReplyProto>> unanswered =
        new ConcurrentLinkedQueue<>();
    private final Queue<CompletableFuture<AppendEntriesReplyProto>> unread = new ArrayDeque<>();
    private final StreamObserver<AppendEntriesRequestProto> requests =
        RaftServerProtocolServiceGrpc.newStub(channel).appendEntries(this);

    Appends send(long entryTerm, long first, long last) {
      AppendEntriesRequestProto.Builder append =
          AppendEntriesRequestProto.newBuilder()
              .setServerRequest(
                  RaftRpcRequestProto.newBuilder()
                      .setRequestorId(RaftPeerId.valueOf(PEERS.get(0)).toByteString())
                      .setReplyId(RaftPeerId.valueOf(FOLLOWER).toByteString())
                      .setRaftGroupId(
                          ProtoUtils.toRaftGroupIdProtoBuilder(
                              RaftGroupId.valueOf(new UUID(1, 1)))))
              .setLeaderTerm(TERM)
              .setLeaderCommit(commit);
      if (first > 0) {
        append.getPreviousLogBuilder().setTerm(TERM).setIndex(first - 1);
      }
      for (long index = first; index <= last; index++) {
        append
            .addEntriesBuilder()
            .setTerm(entryTerm)
            .setIndex(index)
            .getStateMachineLogEntryBuilder()
            .setCallId(index)
            .setLogData(ByteString.copyFrom(new byte[] {-1}))
            .setClientId(ClientId.randomId().toByteString());
      }
      CompletableFuture<AppendEntriesReplyProto> reply = new CompletableFuture<>();
      unanswered.add(reply);
      unread.add(reply);
      requests.onNext(append.build());
      return this;
    }

    AppendEntriesReplyProto next() {
      return unread.remove().orTimeout(30, TimeUnit.SECONDS).join();
    }

    @Override
    public void onNext(AppendEntriesReplyProto reply) {
      unanswered.remove().complete(reply);
    }

    @Override
    public void onError(Throwable error) {
      unanswered.forEach(reply -> reply.completeExceptionally(error));
    }

    @Override
    public void onCompleted() {}
  }
}

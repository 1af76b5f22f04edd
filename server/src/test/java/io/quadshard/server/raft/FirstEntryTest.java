package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.util.ProtoUtils;
import org.junit.jupiter.api.Test;

/** The test plays the leaders, so that a heartbeat always comes before the entry that conflicts. */
class FirstEntryTest extends ThreePeers {
  private static final String FOLLOWER = PEERS.get(2);

  @Test
  void aHeartbeatDoesNotCommitAFollowersOwnFirstEntry() throws IOException {
    start(FOLLOWER);
    append(PEERS.get(0), 1, -1, entryZero(1));

    takesTheNextLeadersEntry();
  }

  /**
   * This is what a stuck replica has on disk: it has applied its own entry, and noted its peers.
   */
  @Test
  void aReplicaThatCommittedItsOwnFirstEntryHealsWhenItStartsAgain() throws IOException {
    start(FOLLOWER);
    append(PEERS.get(0), 1, -1, entryZero(1));
    SOON.until(
        () ->
            append(PEERS.get(0), 1, 0, entryZero(1)) != null
                && Files.exists(
                    hosts.get(FOLLOWER).folder(1, 1).resolve("current/raft-meta.conf")));
    stop(FOLLOWER);
    start(FOLLOWER);

    takesTheNextLeadersEntry();
    // Overwriting the entry costs it its peers, and it must say so, for its node to open it again.
    SOON.until(() -> append(PEERS.get(1), 2, 0) != null && hosts.get(FOLLOWER).state(1).isEmpty());
    hosts.get(FOLLOWER).shut(1, 1);
    hosts.get(FOLLOWER).open(1, 1, PEERS, true);
    assertThat(state(FOLLOWER).getPeersList()).isEqualTo(PEERS);

    start(PEERS.get(1));
    long last = write(awaitLeader(), 1);
    SOON.until(() -> state(FOLLOWER).getApplied() == last);
  }

  private void takesTheNextLeadersEntry() {
    assertThat(append(PEERS.get(1), 2, 0).getFollowerCommit()).isNegative();
    assertThat(append(PEERS.get(1), 2, 0, entryZero(2)).getResult())
        .isEqualTo(AppendResult.SUCCESS);
  }

  private LogEntryProto entryZero(long term) {
    RaftConfigurationProto.Builder peers = RaftConfigurationProto.newBuilder();
    links.forEach(
        (name, link) ->
            peers.addPeers(
                RaftPeer.newBuilder()
                    .setId(name)
                    .setAddress(link.address().toString())
                    .build()
                    .getRaftPeerProto()));
    return LogEntryProto.newBuilder()
        .setTerm(term)
        .setIndex(0)
        .setConfigurationEntry(peers)
        .build();
  }

  /** An append with no previous entry. */
  private AppendEntriesReplyProto append(
      String leader, long term, long commit, LogEntryProto... entries) {
    ManagedChannel channel =
        NettyChannelBuilder.forTarget(links.get(FOLLOWER).address().toString())
            .proxyDetector(address -> null)
            .usePlaintext()
            .build();
    CompletableFuture<AppendEntriesReplyProto> reply = new CompletableFuture<>();
    try {
      RaftServerProtocolServiceGrpc.newStub(channel)
          .appendEntries(
              new StreamObserver<>() {
                @Override
                public void onNext(AppendEntriesReplyProto answer) {
                  reply.complete(answer);
                }

                @Override
                public void onError(Throwable error) {
                  reply.completeExceptionally(error);
                }

                @Override
                public void onCompleted() {}
              })
          .onNext(
              AppendEntriesRequestProto.newBuilder()
                  .setServerRequest(
                      RaftRpcRequestProto.newBuilder()
                          .setRequestorId(RaftPeerId.valueOf(leader).toByteString())
                          .setReplyId(RaftPeerId.valueOf(FOLLOWER).toByteString())
                          .setRaftGroupId(
                              ProtoUtils.toRaftGroupIdProtoBuilder(
                                  RaftGroupId.valueOf(new UUID(1, 1)))))
                  .setLeaderTerm(term)
                  .setLeaderCommit(commit)
                  .addAllEntries(List.of(entries))
                  .build());
      return reply.join();
    } finally {
      channel.shutdownNow();
    }
  }
}

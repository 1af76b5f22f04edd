package io.quadshard.server.transfer;

import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.GroupServiceGrpc;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.SendReply;
import io.quadshard.proto.internal.SendRequest;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.group.Hosted;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Streams the strips of one group's shards to their new owners, node to node. */
public final class Sender {
  private static final Duration CHUNK_TIMEOUT = Duration.ofSeconds(10);

  private final Replica<DataGroup, Receipt> replica;
  private final Peers peers;
  private final SecureRandom stageIds = new SecureRandom();
  private final Map<SendRequest, Handoff> handoffs = new ConcurrentHashMap<>();

  public Sender(Replica<DataGroup, Receipt> replica, Peers peers) {
    this.replica = replica;
    this.peers = peers;
  }

  /** Returns once the stages match the shard as it was at some instant of this call. */
  public SendReply send(SendRequest request) {
    Scope scope = request.getScope();
    Handoff handoff =
        replica.read(group -> handoffs.computeIfAbsent(request, key -> open(group.at(scope), key)));
    synchronized (handoff) {
      for (boolean complete = false; !complete; ) {
        complete =
            replica.read(
                group -> {
                  group.at(scope);
                  return handoff.pack();
                });
        Calls.joinAll(
            handoff.unconfirmed(),
            chunk ->
                peers.call(
                    chunk.getScope().getGroup(),
                    GroupServiceGrpc.getStageMethod(),
                    chunk,
                    CHUNK_TIMEOUT));
        handoff.confirm();
      }
      return handoff.summary();
    }
  }

  private Handoff open(Hosted hosted, SendRequest request) {
    return Handoff.open(
        hosted.shard(request.getShard()),
        request.getShard(),
        hosted.layout(),
        RecordCodec.strips(request.getMove()),
        stageIds);
  }

  /** Closes the handoffs whose epoch is over. */
  public void tick() {
    handoffs.forEach(
        (request, handoff) -> {
          if (replica.read(group -> group.isPast(request.getScope()))) {
            handoffs.remove(request);
            handoff.close();
          }
        });
  }
}

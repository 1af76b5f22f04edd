package io.quadshard.server.leader.transfer;

import io.quadshard.cluster.call.FairLock;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Calls;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The sending side of one group's transfers. It streams the records that leave the group's shards
 * to their new owners, node to node.
 */
public final class TransferSender {
  private static final Duration CHUNK_TIMEOUT = Duration.ofSeconds(10);

  /** The key of a copy. It needs no transfer id, as an epoch has one transfer at most. */
  private record Source(Scope scope, long shard) {}

  private record Sending(ShardCopy copy, FairLock lock) {}

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final SecureRandom stageIds = new SecureRandom();
  private final Map<Source, Sending> sendings = new ConcurrentHashMap<>();

  public TransferSender(Replica<DataStateMachine, WriteReceipt> replica, PeerClient peers) {
    this.replica = replica;
    this.peers = peers;
  }

  /** After a last send, the stages match the shard as it was at some instant of the call. */
  public SendReply send(SendRequest request) {
    Source source = new Source(request.getScope(), request.getShard());
    Sending sending =
        replica.readLinearizable(
            group -> sendings.computeIfAbsent(source, key -> open(group.at(key.scope), request)));
    return sending.lock.run(() -> send(source, sending, request.getLast()));
  }

  private SendReply send(Source source, Sending sending, boolean last) {
    ShardCopy copy = sending.copy;
    long budget = last ? Long.MAX_VALUE : 2 * read(source, sending, copy::backlog);
    for (boolean complete = false; !complete && budget >= 0; ) {
      complete = read(source, sending, copy::pack);
      List<Chunk> chunks = copy.unconfirmed();
      Calls.joinAll(
          chunks,
          chunk ->
              peers.call(
                  chunk.getScope().getGroup(),
                  GroupServiceGrpc.getStageMethod(),
                  chunk,
                  CHUNK_TIMEOUT));
      copy.confirm();
      budget -=
          chunks.stream()
              .mapToLong(chunk -> (long) chunk.getRecordsCount() + chunk.getWithdrawnCount())
              .sum();
    }
    return copy.summary();
  }

  private <T> T read(Source source, Sending sending, Supplier<T> reader) {
    return replica.readLinearizable(
        group -> {
          if (!sending.copy.follows(group.at(source.scope).shard(source.shard))) {
            sendings.remove(source, sending);
            throw new TransferConflictException(
                "the copy of shard " + source.shard + " must start again");
          }
          return reader.get();
        });
  }

  private Sending open(CollectionState collection, SendRequest request) {
    Layout layout = collection.layout();
    return new Sending(
        ShardCopy.open(
            collection.shard(request.getShard()),
            request.getShard(),
            layout,
            layout.transition(request.getChange()),
            stageIds),
        new FairLock());
  }

  /** Closes the copies whose epoch is over. */
  public void tick() {
    close(source -> replica.readLocal(group -> group.isPast(source.scope)));
  }

  /** For when this replica no longer leads. */
  public void closeAll() {
    close(source -> true);
  }

  private void close(Predicate<Source> which) {
    sendings.forEach(
        (source, sending) -> {
          if (which.test(source) && sendings.remove(source, sending)) {
            sending.copy.close();
          }
        });
  }
}

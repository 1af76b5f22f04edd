package io.quadshard.server.transfer;

import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.Chunk;
import io.quadshard.proto.internal.GroupServiceGrpc;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.SendReply;
import io.quadshard.proto.internal.SendRequest;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Turns;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.group.Hosted;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Streams the leaving records of one group's shards to their new owners, node to node. */
public final class Sender {
  private static final Duration CHUNK_TIMEOUT = Duration.ofSeconds(10);

  /** An epoch has one transfer at most. */
  private record Source(Scope scope, long shard) {}

  private record Sending(Handoff handoff, Turns turns) {}

  private final Replica<DataGroup, Receipt> replica;
  private final Peers peers;
  private final SecureRandom stageIds = new SecureRandom();
  private final Map<Source, Sending> sendings = new ConcurrentHashMap<>();

  public Sender(Replica<DataGroup, Receipt> replica, Peers peers) {
    this.replica = replica;
    this.peers = peers;
  }

  /** After a last send, the stages match the shard as it was at some instant of the call. */
  public SendReply send(SendRequest request) {
    Source source = new Source(request.getScope(), request.getShard());
    Sending sending =
        replica.read(
            group -> sendings.computeIfAbsent(source, key -> open(group.at(key.scope), request)));
    return sending.turns.take(() -> send(source, sending, request.getLast()));
  }

  private SendReply send(Source source, Sending sending, boolean last) {
    Handoff handoff = sending.handoff;
    long budget = last ? Long.MAX_VALUE : 2 * read(source, sending, handoff::backlog);
    for (boolean complete = false; !complete && budget >= 0; ) {
      complete = read(source, sending, handoff::pack);
      List<Chunk> chunks = handoff.unconfirmed();
      Calls.joinAll(
          chunks,
          chunk ->
              peers.call(
                  chunk.getScope().getGroup(),
                  GroupServiceGrpc.getStageMethod(),
                  chunk,
                  CHUNK_TIMEOUT));
      handoff.confirm();
      budget -=
          chunks.stream()
              .mapToLong(chunk -> (long) chunk.getRecordsCount() + chunk.getWithdrawnCount())
              .sum();
    }
    return handoff.summary();
  }

  private <T> T read(Source source, Sending sending, Supplier<T> reader) {
    return replica.read(
        group -> {
          if (!sending.handoff.follows(group.at(source.scope).shard(source.shard))) {
            sendings.remove(source, sending);
            throw Errors.notNow("the copy of shard " + source.shard + " must start again");
          }
          return reader.get();
        });
  }

  private Sending open(Hosted hosted, SendRequest request) {
    Layout layout = hosted.layout();
    return new Sending(
        Handoff.open(
            hosted.shard(request.getShard()),
            request.getShard(),
            layout,
            layout.reshaping(request.getChange()),
            stageIds),
        new Turns());
  }

  /** Closes the handoffs whose epoch is over. */
  public void tick() {
    close(source -> replica.peek(group -> group.isPast(source.scope)));
  }

  /** For when this replica no longer leads. */
  public void closeAll() {
    close(source -> true);
  }

  private void close(Predicate<Source> which) {
    sendings.forEach(
        (source, sending) -> {
          if (which.test(source) && sendings.remove(source, sending)) {
            sending.handoff.close();
          }
        });
  }
}

package io.quadshard.server.leader.transfer;

import io.quadshard.cluster.call.FairLock;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.idtable.Journal;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The sending side of one group's transfers. It streams the records that leave the group's shards
 * and slices to their new owners, node to node.
 */
public final class TransferSender {
  private static final Duration CHUNK_TIMEOUT = Duration.ofSeconds(10);

  /** Small, as a target applies each chunk under its group's lock. */
  private static final int SMALLEST_CHUNK_BYTES = 16 << 10;

  /** A change after the base pass must go into an index, which costs this many times an append. */
  private static final int CHANGE_COST = 4;

  /** Chunks grow toward this while writers would otherwise outrun the copy. */
  private static final int LARGEST_CHUNK_BYTES = 1 << 20;

  /** A pass that writes do not wait for returns after this long, finished or not. */
  private static final long PASS_NANOS = TimeUnit.SECONDS.toNanos(5);

  private static final long LONGEST_REST_MILLIS = 25;

  private record Source(long collectionId, long transfer, long id) {}

  private static final class Sending {
    final long id = new SecureRandom().nextLong();
    final FairLock lock = new FairLock();
    final Source source;
    final Copy copy;
    final ChunkRoutes routes;
    int chunkBytes = SMALLEST_CHUNK_BYTES;
    long changesSeen;

    Sending(Source source, Copy copy) {
      this.source = source;
      this.copy = copy;
      this.routes = new ChunkRoutes(source.collectionId, source.transfer, source.id);
    }
  }

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Map<Source, Sending> sendings = new ConcurrentHashMap<>();

  /**
   * Copies take turns to open and to send a chunk, so several disturb callers no more than one. A
   * last pass waits for no turn.
   */
  private final FairLock turns = new FairLock();

  public TransferSender(Replica<DataStateMachine, WriteReceipt> replica, PeerClient peers) {
    this.replica = replica;
    this.peers = peers;
  }

  /** After the last pass, the stages match the source as it was at some instant of that call. */
  public SendReply send(SendRequest request) {
    Source source =
        new Source(
            request.getScope().getCollectionId(), request.getTransfer(), request.getSource());
    if (request.getPass() == SendRequest.Pass.PASS_OPEN) {
      Sending opened =
          turns.run(
              () ->
                  replica.readLinearizable(
                      group ->
                          sendings.computeIfAbsent(
                              source,
                              key -> open(group.collection(key.collectionId), key, request))));
      return SendReply.newBuilder().setCopy(opened.id).setComplete(true).build();
    }
    replica.checkLeader();
    Sending sending = sendings.get(source);
    if (sending == null || sending.id != request.getCopy()) {
      throw lost(source);
    }
    return sending.lock.run(() -> runPass(sending, request.getPass()));
  }

  private Sending open(CollectionState collection, Source source, SendRequest request) {
    collection.transfers().checkOpen(source.transfer);
    Transition change = new Transition(collection.layout(), request.getChange());
    return new Sending(
        source,
        change.slice().isPresent()
            ? SliceCopy.open(
                collection.slice((int) source.id),
                change.successors(),
                collection.layout().seed(),
                Journal.quota(peers.topology().dataGroups().size()))
            : ShardCopy.open(collection.shard(source.id), source.id, change.map()));
  }

  private SendReply runPass(Sending sending, SendRequest.Pass pass) {
    deliver(sending); // What an earlier call left unconfirmed.
    boolean complete = false;
    for (long start = Clock.now();
        !complete && (pass == SendRequest.Pass.PASS_LAST || Clock.now() - start < PASS_NANOS); ) {
      complete =
          pass == SendRequest.Pass.PASS_LAST
              ? sendChunks(sending, pass)
              : turns.run(() -> sendPaced(sending, pass));
    }
    return SendReply.newBuilder()
        .setComplete(complete)
        .setRecords(read(sending, sending.copy::records))
        .build();
  }

  /** Rests for as long as a chunk took, unless the copy must hurry. */
  private boolean sendPaced(Sending sending, SendRequest.Pass pass) {
    long start = Clock.now();
    boolean complete = sendChunks(sending, pass);
    if (!complete && sending.chunkBytes == SMALLEST_CHUNK_BYTES) {
      Calls.sleep(
          Math.min(LONGEST_REST_MILLIS, TimeUnit.NANOSECONDS.toMillis(Clock.now() - start)));
    }
    return complete;
  }

  private boolean sendChunks(Sending sending, SendRequest.Pass pass) {
    int bytes =
        switch (pass) {
          case PASS_LAST -> LARGEST_CHUNK_BYTES;
          case PASS_CATCH_UP -> sending.chunkBytes / CHANGE_COST;
          default -> sending.chunkBytes;
        };
    boolean complete = read(sending, () -> sending.copy.pack(pass, bytes, sending.routes));
    long packed = deliver(sending);
    long changes = read(sending, sending.copy::changes);
    boolean hurries = !complete && 8 * (changes - sending.changesSeen) > packed;
    sending.changesSeen = changes;
    sending.chunkBytes =
        hurries
            ? Math.min(LARGEST_CHUNK_BYTES, 2 * sending.chunkBytes)
            : Math.max(SMALLEST_CHUNK_BYTES, sending.chunkBytes / 2);
    return complete;
  }

  /** Sends the chunks that are packed, and returns the number of their records. */
  private long deliver(Sending sending) {
    List<Chunk> chunks = sending.routes.unconfirmed();
    Calls.joinAll(
        chunks,
        chunk ->
            peers.call(
                chunk.getScope().getGroup(),
                GroupServiceGrpc.getStageMethod(),
                chunk,
                CHUNK_TIMEOUT));
    sending.routes.confirm();
    return chunks.stream().mapToLong(Chunk::getRecordsCount).sum();
  }

  private <T> T read(Sending sending, Supplier<T> reader) {
    return replica.readLinearizable(
        group -> {
          CollectionState collection = group.collection(sending.source.collectionId);
          // To a copy, the records that the switch detached look deleted. A late call would
          // withdraw them from a target that has yet to switch.
          collection.transfers().checkOpen(sending.source.transfer);
          if (!sending.copy.follows(collection)) {
            throw lost(sending.source);
          }
          return reader.get();
        });
  }

  private static TransferConflictException lost(Source source) {
    return new TransferConflictException("the copy for transfer " + source.transfer + " was lost");
  }

  /** Closes the copies whose transfers are over. */
  public void tick() {
    close(
        source ->
            replica.readLocal(
                group ->
                    group
                        .find(source.collectionId)
                        .filter(collection -> !collection.transfers().isOver(source.transfer))
                        .isEmpty()));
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

package io.quadshard.server.node;

import io.grpc.StatusRuntimeException;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.CollectionId;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.HoldRequest;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.SendReply;
import io.quadshard.proto.internal.SendRequest;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.group.Hosted;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.relay.Relay;
import io.quadshard.server.transfer.Sender;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;

/** A data group on this node: its replica, and the work that its leader does beside it. */
final class LocalGroup {
  private static final Duration NUDGE_TIMEOUT = Duration.ofSeconds(1);

  private final int id;
  private final Replica<DataGroup, Receipt> replica;
  private final Peers peers;
  private final Sender sender;
  private final Map<Long, Relay> relays = new ConcurrentHashMap<>();

  LocalGroup(int id, Replica<DataGroup, Receipt> replica, Peers peers) {
    this.id = id;
    this.replica = replica;
    this.peers = peers;
    this.sender = new Sender(replica, peers);
  }

  <T> T read(Function<DataGroup, T> reader) {
    return replica.read(reader);
  }

  CompletableFuture<Done> submit(DataCommand.Builder command) {
    return replica.submit(command.build()).thenApply(receipt -> Done.getDefaultInstance());
  }

  SendReply send(SendRequest request) {
    return sender.send(request);
  }

  CompletableFuture<WriteReply> write(WriteRequest write) {
    long collectionId = write.getScope().getCollectionId();
    Relay relay = relayOf(collectionId);
    try {
      read(group -> group.collection(collectionId).checkWritable());
    } catch (StatusRuntimeException e) {
      throw relay.trouble().map(Errors::blocked).orElse(e);
    }
    relay.checkReachable(() -> read(group -> group.collection(collectionId).shardsOf(write)));
    return replica
        .submit(DataCommand.newBuilder().setWrite(write).build())
        .thenCompose(
            receipt ->
                relay
                    .deliver(receipt.getFirstRound(), receipt.getLastRound())
                    .thenApply(done -> receipt.getReply()));
  }

  /** Completes when the writes logged so far are in their shards. */
  CompletableFuture<Done> flush(long collectionId) {
    long round = read(group -> group.collection(collectionId).ids().outbox().lastRound());
    return relayOf(collectionId).deliver(0, round);
  }

  /** Commits a turn of a transfer's hold, and if it pauses writes, drains the outbox. */
  CompletableFuture<Done> hold(HoldRequest hold) {
    CompletableFuture<Done> committed = submit(DataCommand.newBuilder().setHold(hold));
    return hold.getTurn() % 2 == 0
        ? committed
        : committed.thenCompose(done -> flush(hold.getScope().getCollectionId()));
  }

  private Relay relayOf(long collectionId) {
    Layout layout = read(group -> group.collection(collectionId).layout());
    return relay(layout);
  }

  private Relay relay(Layout layout) {
    return relays.computeIfAbsent(layout.id(), key -> new Relay(replica, peers, id, layout));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A nudge is repeated until its pivot has moved.
  void tick() {
    if (!replica.isLeader()) {
      return;
    }
    relays.values().removeIf(relay -> !relay.tick());
    // After a restart, an outbox may have rounds that no write will come to push out.
    layouts(hosted -> !hosted.ids().outbox().isEmpty()).forEach(this::relay);
    for (Layout layout : layouts(Hosted::hasDuePivot)) {
      peers.call(
          Topology.METADATA_GROUP,
          MetadataServiceGrpc.getNudgeMethod(),
          CollectionId.newBuilder().setId(layout.id()).build(),
          NUDGE_TIMEOUT);
    }
    sender.tick();
  }

  void checkInvariants() {
    read(
        group -> {
          group.collections().forEach(Hosted::checkInvariants);
          return group;
        });
  }

  List<Layout> layouts(Predicate<Hosted> which) {
    return read(group -> group.collections().stream().filter(which).map(Hosted::layout).toList());
  }
}

package io.quadshard.server.leader;

import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Backlog;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.server.leader.relay.Blockage;
import io.quadshard.server.leader.relay.Relay;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The relays of the slices in one group that this node leads. */
final class Relays {
  private final int group;
  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Map<SliceId, Relay> relays = new ConcurrentHashMap<>();

  /** Those that may have work, with their collections' names. Used only by ticks. */
  private final Map<SliceId, String> active = new TreeMap<>();

  private volatile Backlog backlog = Backlog.getDefaultInstance();

  Relays(int group, Replica<DataStateMachine, WriteReceipt> replica, PeerClient peers) {
    this.group = group;
    this.replica = replica;
    this.peers = peers;
  }

  Relay of(SliceId id) {
    Relay relay = relays.get(id);
    if (relay != null) {
      return relay;
    }
    Layout layout = replica.readLocal(state -> state.collection(id.collectionId()).layout());
    return relays.computeIfAbsent(id, key -> new Relay(replica, peers, group, layout, id.slice()));
  }

  Blockage blockage(SliceId id) {
    Relay relay = relays.get(id);
    return relay == null ? Blockage.NONE : relay.blockage();
  }

  /** Called by the tick after a collection has changed or gone. */
  void update(@Nullable CollectionStats before, @Nullable CollectionStats now) {
    for (CollectionStats stats : Stream.of(before, now).filter(Objects::nonNull).toList()) {
      stats
          .slices()
          .forEach(
              slice -> active.put(new SliceId(stats.layout().id(), slice), stats.layout().name()));
    }
  }

  void tick() {
    List<Backlog> backlogs = new ArrayList<>();
    active
        .entrySet()
        .removeIf(
            slice -> {
              SliceId id = slice.getKey();
              long bytes =
                  replica.readLocal(
                      state -> id.in(state).map(found -> found.ids().outbox().bytes()).orElse(0L));
              // An earlier leader may have left rounds that no write will come to push out.
              Relay relay = bytes > 0 ? of(id) : relays.get(id);
              if (relay == null) {
                return true;
              }
              if (!relay.tick()) {
                relays.remove(id);
                relay.close();
                return true;
              }
              backlogs.add(
                  Backlog.newBuilder()
                      .setCollection(slice.getValue())
                      .setBytes(bytes)
                      .setObstacle(relay.blockage().lastingCause().orElse(""))
                      .build());
              return relay.isIdle() && bytes == 0;
            });
    backlog =
        backlogs.stream()
            .max(
                Comparator.comparing((Backlog outbox) -> !outbox.getObstacle().isEmpty())
                    .thenComparingLong(Backlog::getBytes))
            .orElse(Backlog.getDefaultInstance());
  }

  /** The worst outbox: one that cannot be delivered, or else the fullest. It takes no lock. */
  Backlog backlog() {
    return backlog;
  }

  /** For when this replica no longer leads. */
  void clear() {
    for (SliceId id : new TreeSet<>(relays.keySet())) {
      Optional.ofNullable(relays.remove(id)).ifPresent(Relay::close);
    }
    active.clear();
    backlog = Backlog.getDefaultInstance();
  }
}

package io.quadshard.server.node;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.KeepJournal;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.Sweep;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.idtable.IdTable;
import io.quadshard.server.raft.Replica;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * Removes one group's expired records, and has its journals forget. Reads hide what has expired
 * without it, so it only frees memory and tells watchers. A collection has one sweep at a time, and
 * the next starts when the shards have taken the last, so sweeps never fill an outbox.
 */
final class Sweeper {
  /**
   * A sweep takes this many records more than were put during the one before. So it gains on any
   * writer, and otherwise holds the locks that queries wait for only briefly.
   */
  private static final int GAIN = 1_000;

  private final Replica<DataGroup, Receipt> replica;
  private final Function<Sweep, CompletableFuture<?>> apply;
  private final Set<Long> busy = ConcurrentHashMap.newKeySet();

  /** {@code apply} completes when a sweep is in the shards, and may refuse it by throwing. */
  Sweeper(Replica<DataGroup, Receipt> replica, Function<Sweep, CompletableFuture<?>> apply) {
    this.replica = replica;
    this.apply = apply;
  }

  /** Run on the leader. */
  void tick() {
    long now = Timeline.wallMillis();
    for (long id : collections(ids -> ids.anyExpired(now))) {
      if (busy.add(id)) {
        sweep(id, now, Long.MAX_VALUE);
      }
    }
    for (long id : collections(ids -> ids.journal().hasMuchToForget(now))) {
      if (busy.add(id)) {
        forget(id);
      }
    }
  }

  private List<Long> collections(Predicate<IdTable> which) {
    return replica.peek(
        group ->
            group.collections().stream()
                .filter(hosted -> which.test(hosted.ids()))
                .map(hosted -> hosted.layout().id())
                .toList());
  }

  /** Sweeps all that had expired by a time. Whatever fails is left for the next tick. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void sweep(long id, long now, long versionBefore) {
    try {
      long version = replica.peek(group -> group.collection(id).ids().lastVersion());
      long most = GAIN + Math.max(0, version - versionBefore);
      List<ByteString> expired =
          replica.peek(group -> group.collection(id).ids().expired(now, most));
      if (expired.isEmpty()) {
        busy.remove(id);
        return;
      }
      apply
          .apply(Sweep.newBuilder().setCollectionId(id).addAllIds(expired).build())
          .whenComplete(
              (done, error) -> {
                if (error == null) {
                  sweep(id, now, version);
                } else {
                  busy.remove(id);
                }
              });
    } catch (StatusRuntimeException e) {
      busy.remove(id);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The next tick repeats a failure.
  private void forget(long id) {
    replica
        .submit(
            DataCommand.newBuilder()
                .setKeepJournal(KeepJournal.newBuilder().setCollectionId(id))
                .build())
        .whenComplete((done, error) -> busy.remove(id));
  }
}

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
  private final SweepTurns turns;
  private final Set<Long> busy = ConcurrentHashMap.newKeySet();

  /** {@code apply} completes when a sweep is in the shards, and may refuse it by throwing. */
  Sweeper(
      Replica<DataGroup, Receipt> replica,
      Function<Sweep, CompletableFuture<?>> apply,
      SweepTurns turns) {
    this.turns = turns;
    this.replica = replica;
    this.apply = apply;
  }

  /** Run on the leader. */
  @SuppressWarnings("FutureReturnValueIgnored") // A sweep sees to its own failure.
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

  /**
   * Makes one sweep, and queues another if more had expired by that time. Whatever fails is left
   * for the next tick.
   */
  private CompletableFuture<?> sweep(long id, long now, long versionBefore) {
    try {
      long version = peek(id, IdTable::lastVersion);
      long most = GAIN + Math.max(0, version - versionBefore);
      List<ByteString> expired = peek(id, ids -> ids.expired(now, most));
      return apply
          .apply(Sweep.newBuilder().setCollectionId(id).addAllIds(expired).build())
          .thenApply(done -> peek(id, ids -> ids.anyExpired(now)))
          .whenComplete(
              (more, error) -> {
                if (error == null && more) {
                  turns.add(() -> sweep(id, now, version));
                } else {
                  busy.remove(id);
                }
              });
    } catch (StatusRuntimeException e) {
      busy.remove(id);
      return CompletableFuture.failedFuture(e);
    }
  }

  private <T> T peek(long id, Function<IdTable, T> reader) {
    return replica.peek(group -> reader.apply(group.collection(id).ids()));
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

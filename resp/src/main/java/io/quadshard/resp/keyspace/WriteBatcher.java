package io.quadshard.resp.keyspace;

import io.grpc.Status;
import io.quadshard.router.access.Caller;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The merger of the writes that one event loop reads in one turn, so that they share calls. Call it
 * only on that loop.
 */
public final class WriteBatcher {
  /**
   * A batch takes no further connection's writes once it has so many records. One connection's stay
   * together, and so in order.
   */
  private static final int FULL_RECORDS = 2_000;

  /**
   * {@code owner} is null if connections may share. With several groups they do not, or one's
   * outage would fail the others.
   */
  private record Key(Caller caller, RecordWrite.Options options, @Nullable Keyspace owner) {}

  private record Waiting(RecordWrite write, CompletableFuture<RecordWrite.Result> result) {}

  private static final class Batch {
    final List<Waiting> writes = new ArrayList<>();
    Keyspace last;
    int records;

    Batch(Keyspace first) {
      this.last = first;
    }
  }

  private final Executor loop;
  private final BooleanSupplier hasOneGroup;
  private final Map<Key, Batch> open = new HashMap<>();
  private final List<Batch> unsent = new ArrayList<>();
  private boolean isShared;

  public WriteBatcher(Executor loop, BooleanSupplier hasOneGroup) {
    this.loop = loop;
    this.hasOneGroup = hasOneGroup;
  }

  CompletableFuture<RecordWrite.Result> add(Keyspace keys, RecordWrite write) {
    if (unsent.isEmpty()) {
      isShared = hasOneGroup.getAsBoolean();
      loop.execute(this::flush);
    }
    Key key = new Key(keys.caller(), write.options(), isShared ? null : keys);
    Batch batch = open.get(key);
    if (batch == null || (batch.records >= FULL_RECORDS && !batch.last.equals(keys))) {
      batch = new Batch(keys);
      open.put(key, batch);
      unsent.add(batch);
    }
    Waiting waiting = new Waiting(write, new CompletableFuture<>());
    batch.writes.add(waiting);
    batch.records += write.records().size();
    batch.last = keys;
    return waiting.result;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each write has a future of its own.
  private void flush() {
    List<Batch> batches = List.copyOf(unsent);
    unsent.clear();
    open.clear();
    batches.forEach(batch -> send(batch.last.detached(), batch.writes));
  }

  private CompletableFuture<Boolean> send(Keyspace keys, List<Waiting> writes) {
    List<Record> records = new ArrayList<>();
    writes.forEach(waiting -> records.addAll(waiting.write.records()));
    return keys.writeNow(new RecordWrite(writes.get(0).write.options(), records))
        .handleAsync((outcomes, error) -> settle(writes, outcomes, error), loop)
        .thenCompose(
            isSettled -> {
              if (isSettled) {
                return CompletableFuture.completedFuture(true);
              }
              int half = writes.size() / 2;
              return send(keys, writes.subList(0, half))
                  .thenCompose(first -> send(keys, writes.subList(half, writes.size())));
            });
  }

  /**
   * Answers the writes of one call. False if the call was refused for the fault of some: nothing
   * was stored, so halving it finds them.
   */
  private static boolean settle(
      List<Waiting> writes, Outcomes outcomes, @Nullable Throwable error) {
    if (error == null) {
      int from = 0;
      for (Waiting waiting : writes) {
        waiting.result.complete(outcomes.between(from, from + waiting.write.records().size()));
        from += waiting.write.records().size();
      }
    } else if (writes.size() > 1
        && (Status.fromThrowable(error).getCode() == Status.Code.INVALID_ARGUMENT
            || Errors.isOverRecordLimit(error))) {
      return false;
    } else {
      writes.forEach(waiting -> waiting.result.completeExceptionally(error));
    }
    return true;
  }
}

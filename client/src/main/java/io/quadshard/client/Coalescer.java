package io.quadshard.client;

import static java.util.Objects.requireNonNull;

import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Status;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * A batching writer, which gathers the single puts of many threads into batches. One batch is on
 * its way at a time, and the puts that arrive meanwhile make up the next, so none waits for a timer
 * and all apply in the order in which they were made. Safe for any thread; make one for a
 * collection and share it.
 *
 * <p>Each put has the guarantees of {@link CollectionClient#put(Record)}. A record that is refused
 * as invalid fails alone. A put cannot be taken back: it is sent even if its caller stops waiting.
 */
public final class Coalescer {
  private static final int BATCH_RECORDS = 1_000;
  private static final int BATCH_BYTES = 1 << 20;
  static final int WAITING_RECORDS = 100_000;

  private record Put(Record record, Deadline sendBy, CompletableFuture<Long> version) {}

  private final Function<List<Record>, CompletableFuture<PutResponse>> sender;
  private final RouterChannels routers;
  private final Duration timeout;
  private final Deque<Put> waiting = new ArrayDeque<>();
  private boolean sending;

  Coalescer(
      Function<List<Record>, CompletableFuture<PutResponse>> sender,
      RouterChannels routers,
      Duration timeout) {
    this.sender = sender;
    this.routers = routers;
    this.timeout = timeout;
  }

  /** Inserts or moves a record, replacing its fields; returns its version. */
  public long put(Record record) {
    return RouterChannels.await(enqueue(record));
  }

  /** Fails at once with RESOURCE_EXHAUSTED while 100,000 puts are waiting. */
  public CompletableFuture<Long> putAsync(Record record) {
    return routers.handOver(enqueue(record), version -> version);
  }

  private CompletableFuture<Long> enqueue(Record record) {
    Put put =
        new Put(
            requireNonNull(record),
            Deadline.after(timeout.toMillis(), TimeUnit.MILLISECONDS),
            new CompletableFuture<>());
    boolean first;
    synchronized (this) {
      if (waiting.size() == WAITING_RECORDS) {
        refuse(put, Status.Code.RESOURCE_EXHAUSTED, WAITING_RECORDS + " puts are waiting already");
        return put.version;
      }
      waiting.add(put);
      first = !sending;
      sending = true;
    }
    if (first) {
      sendNext();
    }
    return put.version;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each put is given its outcome.
  private void sendNext() {
    List<Put> batch = takeBatch();
    if (!batch.isEmpty()) {
      // A batch serves many callers, so it takes no context from the one that starts it.
      Context.ROOT.run(() -> send(batch).thenRun(this::sendNext));
    }
  }

  private synchronized List<Put> takeBatch() {
    List<Put> batch = new ArrayList<>();
    long bytes = 0;
    for (Put put;
        batch.size() < BATCH_RECORDS && bytes < BATCH_BYTES && (put = waiting.poll()) != null; ) {
      if (put.sendBy.isExpired()) {
        refuse(put, Status.Code.DEADLINE_EXCEEDED, "its time ran out behind earlier puts");
      } else {
        batch.add(put);
        bytes += put.record.getSerializedSize();
      }
    }
    sending = !batch.isEmpty();
    return batch;
  }

  private static void refuse(Put put, Status.Code code, String why) {
    put.version.completeExceptionally(
        new QuadshardException(
            code, "the put was not sent: " + why, code.toStatus().asException()));
  }

  /** Completes, never with a failure, once each put has its outcome. */
  private CompletableFuture<Boolean> send(List<Put> batch) {
    return sender
        .apply(batch.stream().map(Put::record).toList())
        .thenApply(
            response -> {
              for (int i = 0; i < batch.size(); i++) {
                batch.get(i).version.complete(response.getVersions(i));
              }
              return true;
            })
        .exceptionallyCompose(error -> failed(batch, Errors.unwrap(error)));
  }

  /**
   * Nothing is stored of a batch that is invalid, or over a limit on records, so halving it finds
   * the records at fault.
   */
  private CompletableFuture<Boolean> failed(List<Put> batch, Throwable error) {
    if (batch.size() > 1
        && error instanceof QuadshardException refusal
        && (refusal.code() == Status.Code.INVALID_ARGUMENT || Errors.isOverRecordLimit(refusal))) {
      int half = batch.size() / 2;
      return send(batch.subList(0, half))
          .thenCompose(sent -> send(batch.subList(half, batch.size())));
    }
    batch.forEach(put -> put.version.completeExceptionally(error));
    return CompletableFuture.completedFuture(false);
  }
}

package io.quadshard.server.leader.hook;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.hook.HookStatuses;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.HookStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The sender of one hook's events from one slice. It has one POST in flight, and each goes on from
 * what the receiver has accepted. So a record's events first arrive in order, even beside a deposed
 * leader's repeats.
 */
final class WebhookSender {
  private static final long FIRST_BACKOFF_MILLIS = 200;
  private static final long MAX_BACKOFF_MILLIS = 15_000;

  /** Of stored events, which take about three times as much in JSON. */
  private static final long MAX_BATCH_BYTES = 256 << 10;

  private static final long LEAST_BATCH_BYTES = 8 << 10;
  private static final int PAYLOAD_TOO_LARGE = 413;

  private final LocalSlice slice;
  private final long hookId;
  private final Webhooks webhooks;
  private final SerialTask task;
  private volatile boolean isClosed;
  private volatile HookStatus health = HookStatus.getDefaultInstance();

  // Used by one run at a time.
  private long accepted;
  private long backoffMillis;
  private long batchBytes = LEAST_BATCH_BYTES;
  private long mostBatchBytes = MAX_BATCH_BYTES;

  /** The events of a POST that failed. The next has the same, and so the same id, if it can. */
  private long repeatThrough = Long.MAX_VALUE;

  WebhookSender(LocalSlice slice, long hookId, Webhooks webhooks, Executor background) {
    this.slice = slice;
    this.hookId = hookId;
    this.webhooks = webhooks;
    this.task = new SerialTask(background, this::run);
  }

  void wake() {
    task.wake();
  }

  void close() {
    isClosed = true;
  }

  /** It has only the last error. */
  HookStatus health() {
    return health;
  }

  private CompletableFuture<?> run() {
    UnreadEvents unread =
        isClosed
            ? null
            : slice
                .read(
                    ids ->
                        ids.hooks()
                            .find(hookId)
                            .filter(hook -> hook.events().hasAnyAfter(0))
                            .map(hook -> UnreadEvents.of(hook, slice.id(), accepted, batchBytes)))
                .orElse(null);
    if (unread == null || unread.hook().getHook().getUrl().isEmpty()) {
      return CompletableFuture.completedFuture(false);
    }
    if (unread.isEmpty()) {
      return slice.acknowledge(unread.hook(), accepted);
    }
    UnreadEvents batch = unread.upTo(repeatThrough);
    return Futures.start(() -> webhooks.post(batch.hook().getHook(), batch.publish()))
        .handle(Reply::new)
        .thenCompose(reply -> actOn(reply, batch))
        .whenComplete((done, error) -> wake());
  }

  /** The HTTP status of a POST, or why it had none. */
  private record Reply(@Nullable Integer status, @Nullable Throwable error) {}

  /** Completes when the next POST may start. */
  private CompletableFuture<?> actOn(Reply reply, UnreadEvents batch) {
    if (reply.status == null) {
      return failed(batch, Errors.describe(requireNonNull(reply.error)));
    }
    return reply.status / 100 == 2 ? succeeded(batch) : refused(batch, reply.status);
  }

  /** The acknowledgement is logged before the next POST, so a failover repeats one at most. */
  private CompletableFuture<?> succeeded(UnreadEvents batch) {
    accepted = batch.through();
    backoffMillis = 0;
    repeatThrough = Long.MAX_VALUE;
    batchBytes = Math.min(mostBatchBytes, 2 * batchBytes);
    health = health.toBuilder().clearIsFailing().build();
    return slice.acknowledge(batch.hook(), accepted);
  }

  private CompletableFuture<?> refused(UnreadEvents batch, int status) {
    if (status == PAYLOAD_TOO_LARGE) {
      mostBatchBytes = Math.max(1, batch.bytes() / 2);
    }
    return failed(
        batch,
        "the receiver answered "
            + status
            + (status / 100 == 3 ? ", and redirects are not followed" : ""));
  }

  /** A batch may have failed for its size, so the next is small. */
  private CompletableFuture<?> failed(UnreadEvents batch, String why) {
    health = HookStatuses.failure(why);
    repeatThrough = batch.through();
    batchBytes = Math.min(mostBatchBytes, LEAST_BATCH_BYTES);
    backoffMillis = Math.min(MAX_BACKOFF_MILLIS, Math.max(FIRST_BACKOFF_MILLIS, 2 * backoffMillis));
    return Clock.current().delay(backoffMillis);
  }
}

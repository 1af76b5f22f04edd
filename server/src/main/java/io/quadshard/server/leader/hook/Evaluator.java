package io.quadshard.server.leader.hook;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.hook.HookStatuses;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.v1.HookStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The task that keeps one {@link Evaluation} going: it runs its rounds when it is woken, and builds
 * it again when that is needed.
 */
final class Evaluator {
  private static final Logger LOG = LoggerFactory.getLogger(Evaluator.class);

  /** Lets writes gather between rounds, so that they share a step. */
  private static final long PAUSE_MILLIS = 5;

  private static final long RETRY_MILLIS = 300;

  /** A fault of ours would only recur, so it is not tried often. */
  private static final long BUG_RETRY_MILLIS = 30_000;

  private final LocalSlice slice;
  private final long zonesId;
  private final PeerClient peers;
  private final LongConsumer onEvents;
  private final SerialTask task;
  private @Nullable Evaluation evaluation;
  private volatile boolean isClosed;
  private volatile long dueMillis = Long.MAX_VALUE;
  private volatile long position = -1;
  private volatile long completeMillis;
  private volatile HookStatus health = HookStatus.getDefaultInstance();
  private volatile CompletableFuture<Boolean> nextRound = new CompletableFuture<>();

  Evaluator(
      LocalSlice slice,
      long zonesId,
      PeerClient peers,
      Executor background,
      LongConsumer onEvents) {
    this.slice = slice;
    this.zonesId = zonesId;
    this.peers = peers;
    this.onEvents = onEvents;
    this.task = new SerialTask(background, () -> Clock.current().delay(run()));
  }

  void wake() {
    task.wake();
  }

  void tick(long now) {
    if (now >= dueMillis) {
      dueMillis = Long.MAX_VALUE;
      wake();
    }
  }

  void close() {
    isClosed = true;
    nextRound.complete(true);
  }

  /** Completes when the next round has ended, well or not. */
  CompletableFuture<Boolean> nextRound() {
    return nextRound;
  }

  /** See {@link Evaluation#position}. It is negative until the first round. */
  long position() {
    return position;
  }

  /** The time through which it has made every event. */
  long completeMillis() {
    return completeMillis;
  }

  /** It has only the last error. */
  HookStatus health() {
    return health;
  }

  /** Runs a round, and returns how long to wait before the next. */
  private long run() {
    if (isClosed) {
      return 0;
    }
    try {
      return round();
    } catch (JournalFeed.Overrun e) {
      evaluation = null;
      wake();
      return PAUSE_MILLIS;
    } catch (StatusRuntimeException e) {
      // It has lost the lead or the slice, or another step came first.
      evaluation = null;
      wake();
      return RETRY_MILLIS;
    } catch (RuntimeException e) {
      LOG.error("Hooks could not be evaluated", e);
      health = HookStatuses.failure("a bug; see the server's log");
      evaluation = null;
      wake();
      return BUG_RETRY_MILLIS;
    } finally {
      CompletableFuture<Boolean> ended = nextRound;
      nextRound = new CompletableFuture<>();
      ended.complete(true);
    }
  }

  private long round() {
    try {
      if (evaluation == null) {
        evaluation = new Evaluation(slice, zonesId, peers, this::wake, onEvents);
      }
      boolean hasMore = evaluation.round();
      position = evaluation.position();
      completeMillis = evaluation.completeMillis();
      health =
          evaluation.isOutOfRoom()
              ? HookStatuses.failure(
                  "too many records are inside zones for the heap, so enters are lost; narrow or delete a hook, or raise -Xmx")
              : health.toBuilder().clearIsFailing().build();
      if (hasMore) {
        wake();
      } else {
        dueMillis = evaluation.rest(() -> !isClosed);
      }
      return evaluation.isBehind() ? 0 : PAUSE_MILLIS;
    } catch (ZoneFeeds.Unreadable e) {
      // Nothing has been matched, so the evaluation is still good.
      health = HookStatuses.failure("its zones cannot be read: " + e.getMessage());
      wake();
      return RETRY_MILLIS;
    }
  }
}

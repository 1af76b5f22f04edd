package io.quadshard.router.service;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.watch.Subscriber;
import io.quadshard.router.watch.Watches;
import io.quadshard.v1.WatchResponse;
import java.util.concurrent.CompletableFuture;

/** The adapter from a watch to its caller's {@link ReplySink}. */
final class WatchSubscriber implements Subscriber {
  private final ReplySink<WatchResponse> out;
  private final Watches watches;
  private final Context context = Context.current();
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  /** Used only on the watches' thread. */
  private CompletableFuture<?> sent = CompletableFuture.completedFuture(true);

  WatchSubscriber(ReplySink<WatchResponse> out, Watches watches) {
    this.out = out;
    this.watches = watches;
  }

  /** Fails with the reason for the watch's end. Call it once the watch has begun. */
  CompletableFuture<Boolean> awaitEnd() {
    Context.CancellationListener gone = cancelled -> watches.wake(this);
    context.addListener(gone, Runnable::run);
    return ended.whenComplete((never, why) -> context.removeListener(gone));
  }

  @Override
  public boolean isReady() {
    return sent.isDone() && !isGone();
  }

  @Override
  public boolean isGone() {
    return context.isCancelled() || sent.isCompletedExceptionally();
  }

  @Override
  @SuppressWarnings(
      "FutureReturnValueIgnored") // The watches look at the outcome when they are woken.
  public void send(WatchResponse response) {
    sent = out.send(response);
    if (!isReady()) {
      sent.whenComplete((ready, error) -> watches.wake(this));
    }
  }

  @Override
  public void fail(StatusRuntimeException why) {
    ended.completeExceptionally(PublicErrors.of(why));
  }
}

package io.quadshard.rpc;

import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;

/**
 * A blocking reader of a streaming call's replies. It requests a page only when the one before has
 * been taken.
 */
public final class Pages<Q, R> implements AutoCloseable {
  /** A page, or else how the stream ended. */
  private record Item<R>(@Nullable R page, Status status) {}

  private final ClientCall<Q, R> call;
  private final CompletableFuture<R> first = new CompletableFuture<>();
  private final BlockingQueue<Item<R>> items = new LinkedBlockingQueue<>();

  private Pages(ClientCall<Q, R> call) {
    this.call = call;
  }

  /** Starts a call that sends at least one page. */
  public static <Q, R> Pages<Q, R> start(ClientCall<Q, R> call, Q request) {
    Pages<Q, R> pages = new Pages<>(call);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(R page) {
            pages.items.add(new Item<>(page, Status.OK));
            pages.first.complete(page);
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            pages.items.add(new Item<>(null, status));
            if (!pages.first.isDone()) {
              pages.first.completeExceptionally(status.asRuntimeException());
            }
          }
        },
        new Metadata());
    call.request(1);
    call.sendMessage(request);
    call.halfClose();
    return pages;
  }

  /** The first page, which {@link #next} also gives. It completes on a transport thread. */
  public CompletableFuture<R> first() {
    return first;
  }

  /** Waits for the next page; empty after the last. Throws if the call failed. */
  public Optional<R> next() {
    Item<R> item;
    try {
      item = items.take();
    } catch (InterruptedException e) {
      close();
      throw Calls.interrupted();
    }
    if (item.page != null) {
      call.request(1);
      return Optional.of(item.page);
    }
    // Put back, so that asking again gives the same end.
    items.add(item);
    if (!item.status.isOk()) {
      throw item.status.asRuntimeException();
    }
    return Optional.empty();
  }

  @Override
  public synchronized void close() {
    call.cancel("the reader has closed the stream", null);
  }
}

package io.quadshard.web;

import com.google.protobuf.Message;
import io.grpc.Context;
import io.grpc.Status;
import io.quadshard.rpc.Errors;
import java.io.IOException;
import java.io.Writer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The writer of one call's replies to an HTTP response. It writes them one at a time on the port's
 * own threads, so a slow reader slows its call and no other.
 */
final class ResponseStreamer {
  private final Exchange exchange;
  private final Rendering rendering;
  private final Executor threads;
  private final Context.CancellableContext context = Context.ROOT.withCancellation();

  /** The last write that was queued; guarded by this. */
  private CompletableFuture<?> written = CompletableFuture.completedFuture(true);

  /** Null until the first reply, so that an early error has its own HTTP status. */
  private @Nullable Writer out;

  ResponseStreamer(Exchange exchange, Rendering rendering, Executor threads) {
    this.exchange = exchange;
    this.rendering = rendering;
    this.threads = threads;
  }

  /**
   * Starts a call, in a context that is cancelled if the caller goes, and ends the response when
   * the call has ended.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes end the response.
  void run(Supplier<CompletableFuture<?>> call, Consumer<Status.Code> onEnd) {
    exchange.onGone(context::cancel);
    context.run(
        () ->
            call.get()
                .whenComplete(
                    (done, error) -> {
                      Status status = error == null ? Status.OK : Status.fromThrowable(error);
                      lastWrite()
                          .whenCompleteAsync(
                              (all, failure) -> {
                                context.close();
                                onEnd.accept(
                                    failure == null ? status.getCode() : Status.Code.CANCELLED);
                                if (failure == null) {
                                  end(status);
                                } else {
                                  exchange.abort(failure);
                                }
                              },
                              threads);
                    }));
  }

  /** Queues a reply, which is made on the thread that writes it. */
  synchronized CompletableFuture<?> send(Supplier<Message> reply) {
    written = written.thenRunAsync(() -> write(reply.get()), threads);
    return written;
  }

  private synchronized CompletableFuture<?> lastWrite() {
    return written;
  }

  private void write(Message reply) {
    try {
      rendering.write(reply, out());
    } catch (IOException e) {
      context.cancel(e);
      throw Errors.callerGone();
    }
  }

  private Writer out() throws IOException {
    if (out == null) {
      out = exchange.stream(rendering.type());
      rendering.start(out);
    }
    return out;
  }

  private void end(Status status) {
    try {
      if (status.isOk()) {
        rendering.end(out());
        exchange.finish(out());
      } else if (out == null) {
        exchange.refuse(status);
      } else if (rendering.fail(status, out)) {
        exchange.finish(out);
      } else {
        out.flush();
        exchange.abort(status.asException());
      }
    } catch (IOException e) {
      exchange.abort(e);
    }
  }
}

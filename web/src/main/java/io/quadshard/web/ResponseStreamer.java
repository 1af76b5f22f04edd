package io.quadshard.web;

import com.google.protobuf.Message;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import java.io.IOException;
import java.io.Writer;
import org.jspecify.annotations.Nullable;

/**
 * Passes one call's replies to an HTTP response. It asks for the next only when the last has been
 * written, so a slow reader slows the call and nothing piles up. gRPC calls it on one thread at a
 * time.
 */
final class ResponseStreamer<Q, R> extends ClientCall.Listener<R> {
  private final ClientCall<Q, R> call;
  private final Exchange exchange;
  private final Rendering rendering;

  /** Null until the first reply, so that an early error has its own HTTP status. */
  private @Nullable Writer out;

  private @Nullable IOException gone;

  ResponseStreamer(ClientCall<Q, R> call, Exchange exchange, Rendering rendering) {
    this.call = call;
    this.exchange = exchange;
    this.rendering = rendering;
  }

  void start(Metadata headers, Q request) {
    // A call takes one sender at a time, and a reply may come before these have returned.
    synchronized (this) {
      exchange.onGone(this::cancel);
      call.start(this, headers);
      call.sendMessage(request);
      call.halfClose();
    }
    call.request(1);
  }

  private synchronized void cancel(Throwable cause) {
    call.cancel("the HTTP caller is gone", cause);
  }

  private Writer out() throws IOException {
    if (out == null) {
      out = exchange.stream(rendering.type());
      rendering.start(out);
    }
    return out;
  }

  @Override
  public void onMessage(R reply) {
    try {
      rendering.write((Message) reply, out());
      call.request(1);
    } catch (IOException e) {
      gone = e;
      cancel(e);
    }
  }

  @Override
  public void onClose(Status status, Metadata trailers) {
    try {
      if (gone != null) {
        throw gone;
      }
      if (status.isOk()) {
        rendering.end(out());
        exchange.finish(out());
      } else if (out == null) {
        // These are gRPC's words for an in-process server that takes no more calls.
        boolean stopping =
            String.valueOf(status.getDescription()).startsWith("Could not find server");
        exchange.refuse(stopping ? Failures.STOPPING : status);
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

package io.quadshard.router.grpc;

import io.grpc.Context;
import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerStreamTracer;
import io.grpc.Status;
import io.quadshard.router.admission.RareWarning;
import org.jspecify.annotations.Nullable;

/**
 * A limit on the memory of requests that are still arriving. gRPC gathers each in direct memory, at
 * up to twice its size, before any handler can refuse it, and when that runs out it drops the whole
 * connection.
 */
final class UploadLimit extends ServerStreamTracer.Factory implements ServerInterceptor {
  /** So that large requests cannot shut ordinary ones out. */
  private static final int UNCOUNTED_BYTES = 256 << 10;

  private static final Context.Key<Upload> UPLOAD = Context.key("upload");

  private final long limit;

  // Guarded by this.
  private long buffered;

  /**
   * What refused requests had sent. Their frames share buffers with those of the others, and so
   * stay in memory until those have arrived.
   */
  private long pinned;

  private final RareWarning warning = new RareWarning(UploadLimit.class);

  UploadLimit(long limit) {
    this.limit = limit;
  }

  /**
   * Counts more bytes of a request that now has {@code own}, and returns whether it may go on. One
   * that is alone always may, so of any number one gets through.
   */
  private synchronized boolean add(long bytes, long own) {
    buffered += bytes;
    return buffered + pinned <= limit || buffered == own;
  }

  private synchronized void subtract(long own, boolean refused) {
    buffered -= own;
    pinned = buffered == 0 ? 0 : pinned + (refused ? own : 0);
  }

  @Override
  public ServerStreamTracer newServerStreamTracer(String method, Metadata headers) {
    return new Upload();
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    Upload upload = UPLOAD.get();
    upload.call = call;
    // The rest of a refused request may be on its way already, and must not be served.
    return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(
        next.startCall(call, headers)) {
      @Override
      public void onMessage(Q request) {
        if (!upload.refused) {
          super.onMessage(request);
        }
      }

      @Override
      public void onHalfClose() {
        if (!upload.refused) {
          super.onHalfClose();
        }
      }
    };
  }

  /** One call's request. */
  private final class Upload extends ServerStreamTracer {
    private @Nullable ServerCall<?, ?> call;
    private long received;
    private long counted;
    private boolean refused;
    private boolean closed;

    @Override
    public Context filterContext(Context context) {
      return context.withValue(UPLOAD, this);
    }

    @Override
    public synchronized void inboundWireSize(long bytes) {
      received += bytes;
      if (received <= UNCOUNTED_BYTES || refused || closed || call == null) {
        return;
      }
      counted += bytes;
      if (!add(bytes, counted)) {
        refused = true;
        release();
        String why =
            "the router is overloaded: requests that are still arriving hold their "
                + (limit >> 20)
                + " MiB; send fewer large ones at once";
        warning.log("Refusing calls: " + why);
        // A stream's unanswered requests may be stored, which the other code would deny.
        Status status =
            call.getMethodDescriptor().getType().clientSendsOneMessage()
                ? Status.RESOURCE_EXHAUSTED
                : Status.UNAVAILABLE;
        call.close(status.withDescription(why), new Metadata());
      }
    }

    @Override
    public synchronized void inboundMessageRead(int number, long wireBytes, long plainBytes) {
      release();
    }

    @Override
    public synchronized void streamClosed(Status status) {
      closed = true;
      release();
    }

    private void release() {
      if (counted > 0) {
        subtract(counted, refused);
      }
      counted = 0;
      received = 0;
    }
  }
}

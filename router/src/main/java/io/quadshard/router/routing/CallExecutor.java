package io.quadshard.router.routing;

import com.google.protobuf.MessageLite;
import io.grpc.Context;
import java.util.concurrent.Executor;

/**
 * The executor of one call's steps, which runs them in the call's gRPC context.
 *
 * <p>While a call is light, a step runs on whichever thread has its request or reply in hand,
 * usually a transport's. That saves waking another. Once the call has met a large message it is
 * heavy, and its steps run on a pool, where they hold up no socket.
 */
public final class CallExecutor implements Executor {
  /** A request up to this size is checked in well under a millisecond. */
  private static final int LIGHT_REQUEST_BYTES = 4 << 10;

  /** A reply needs less work for each byte. */
  private static final int LIGHT_REPLY_BYTES = 32 << 10;

  private final Context context = Context.current();
  private final Executor pool;
  private volatile boolean heavy;

  /**
   * For the call of the current context. {@code heavy} says that it has much to compute, however
   * small its messages.
   */
  public CallExecutor(Executor pool, int requestBytes, boolean heavy) {
    this.pool = pool;
    this.heavy = heavy || requestBytes > LIGHT_REQUEST_BYTES;
  }

  /** Notes the size of a node's reply that a later step will work on, and returns the reply. */
  public <R extends MessageLite> R weigh(R reply) {
    if (reply.getSerializedSize() > LIGHT_REPLY_BYTES) {
      heavy = true;
    }
    return reply;
  }

  @Override
  public void execute(Runnable step) {
    if (heavy) {
      pool.execute(context.wrap(step));
    } else {
      context.run(step);
    }
  }
}

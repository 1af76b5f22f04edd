package io.quadshard.cluster.link;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A channel to a node that sends small calls over a link, and all others as gRPC calls of their
 * own. The link's stream is opened when it is needed. Safe for any thread.
 */
public final class Link extends Channel {
  /** How long a node that has no link, being of an earlier release, is not asked for one. */
  private static final long UNSUPPORTED_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Channel plain;

  // Guarded by this.
  private @Nullable LinkStream stream;
  private long openedNanos;

  public Link(Channel plain) {
    this.plain = plain;
  }

  @Override
  public <Q, R> ClientCall<Q, R> newCall(MethodDescriptor<Q, R> method, CallOptions options) {
    return LinkedMethods.named(method.getFullMethodName()).isPresent()
        ? new LinkCall<>(this, plain, method, options)
        : plain.newCall(method, options);
  }

  @Override
  public String authority() {
    return plain.authority();
  }

  /** The stream for the next call; empty if the node has no link. */
  synchronized Optional<LinkStream> stream() {
    LinkStream last = stream;
    Optional<Status> end = last == null ? Optional.of(Status.OK) : last.end();
    if (end.isEmpty()) {
      return Optional.ofNullable(last);
    }
    if (end.get().getCode() == Status.Code.UNIMPLEMENTED
        && System.nanoTime() - openedNanos < UNSUPPORTED_NANOS) {
      return Optional.empty();
    }
    openedNanos = System.nanoTime();
    stream = new LinkStream(plain);
    return Optional.of(stream);
  }

  /** Has later calls open a new stream. A stream stays on the connection that it was opened on. */
  public synchronized void reconnect() {
    if (stream != null) {
      stream.retire();
      stream = null;
    }
  }
}

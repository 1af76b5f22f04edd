package io.quadshard.cluster.link;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.Status;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.cluster.proto.LinkFrame;
import io.quadshard.cluster.proto.LinkItem;
import io.quadshard.cluster.proto.LinkServiceGrpc;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The caller's end of one stream of a link. Safe for any thread. */
final class LinkStream extends ClientCall.Listener<LinkFrame> {
  /** A call that awaits its outcome. It is told one of the two, once. */
  interface Waiter {
    void onOutcome(LinkItem outcome);

    void onBreak(Status status);
  }

  private final ClientCall<LinkFrame, LinkFrame> stream;
  private final Executor loop = EventLoops.current();
  private final FrameSender sender;
  private final Map<Long, Waiter> waiters = new ConcurrentHashMap<>();

  private volatile @Nullable Status ended;

  // Guarded by this.
  private boolean retired;
  private long calls;

  /** Used only on the loop. */
  private boolean sending = true;

  LinkStream(Channel channel) {
    // The stream serves many calls, so it must not end with the one that opens it.
    Context previous = Context.ROOT.attach();
    try {
      stream = channel.newCall(LinkServiceGrpc.getLinkMethod(), CallOptions.DEFAULT);
    } finally {
      Context.ROOT.detach(previous);
    }
    sender = new FrameSender(loop, () -> sending && stream.isReady(), stream::sendMessage);
    loop.execute(
        () -> {
          stream.start(this, new Metadata());
          stream.request(Integer.MAX_VALUE);
        });
  }

  /** How the stream ended; empty while it has not. */
  Optional<Status> end() {
    return Optional.ofNullable(ended);
  }

  /** Sends a request, and returns the call's number. Zero means that the stream takes no more. */
  synchronized long send(LinkItem.Builder request, Waiter waiter) {
    if (retired) {
      return 0;
    }
    long call = ++calls;
    waiters.put(call, waiter);
    sender.add(request.setCall(call).build());
    return call;
  }

  void cancel(long call) {
    if (waiters.remove(call) != null && !sender.withdraw(call)) {
      sender.add(LinkItem.newBuilder().setCall(call).build());
    }
  }

  /** Takes no more calls. Those that were sent go on, unless the connection is stuck. */
  void retire() {
    synchronized (this) {
      if (retired) {
        return;
      }
      retired = true;
    }
    loop.execute(
        () -> {
          boolean allSent = sender.flush();
          sending = false;
          if (allSent) {
            stream.halfClose();
          } else {
            stream.cancel("the connection is stuck", null);
          }
        });
  }

  @Override
  public void onReady() {
    loop.execute(sender::flush);
  }

  @Override
  public void onMessage(LinkFrame frame) {
    for (LinkItem outcome : frame.getItemsList()) {
      Waiter waiter = waiters.remove(outcome.getCall());
      if (waiter != null) {
        waiter.onOutcome(outcome);
      }
    }
  }

  @Override
  public void onClose(Status status, Metadata trailers) {
    synchronized (this) {
      retired = true;
      ended = status;
    }
    for (Long call : List.copyOf(waiters.keySet())) {
      Waiter waiter = waiters.remove(call);
      if (waiter != null) {
        waiter.onBreak(status);
      }
    }
  }
}

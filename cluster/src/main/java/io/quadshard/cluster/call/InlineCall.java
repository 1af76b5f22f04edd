package io.quadshard.cluster.call;

import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Deadline;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerMethodDefinition;
import io.grpc.Status;
import io.grpc.SynchronizationContext;
import io.quadshard.rpc.Threads;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A call of one request that goes straight to its handler. As in gRPC, events run one at a time,
 * and replies come no faster than they are asked for. An event runs on the thread that causes it,
 * unless another is running already.
 */
final class InlineCall<Q, R> extends ClientCall<Q, R> {
  private static final ScheduledExecutorService TIMER = Threads.timer("deadline");

  private final ServerMethodDefinition<Q, R> method;
  private final @Nullable Deadline deadline;

  private final Context context = Context.current();
  private final Context.CancellationListener cancellation =
      gone -> abort(Contexts.statusFromCancelled(gone));
  private final SynchronizationContext events =
      new SynchronizationContext((thread, bug) -> abort(Replies.statusOf(bug).getStatus()));

  /** Replies asked for, less those sent. */
  private final AtomicLong credit = new AtomicLong();

  private volatile boolean cancelled;

  // Used only in events.
  private Listener<R> client = new Listener<>() {};
  private ServerCall.Listener<Q> server = new ServerCall.Listener<>() {};
  private final Queue<R> unread = new ArrayDeque<>(2);
  private long wanted;
  private @Nullable Status closing;
  private @Nullable Future<?> alarm;
  private boolean ended;

  InlineCall(ServerMethodDefinition<Q, R> method, @Nullable Deadline deadline) {
    this.method = method;
    this.deadline = deadline;
  }

  @Override
  public void start(Listener<R> listener, Metadata headers) {
    whileOpen(
        () -> {
          client = listener;
          server = method.getServerCallHandler().startCall(new Served(), headers);
        });
  }

  @Override
  public void request(int replies) {
    whileOpen(
        () -> {
          wanted += replies;
          long before = credit.getAndAdd(replies);
          deliver();
          if (before <= 0 && closing == null) {
            server.onReady();
          }
        });
  }

  @Override
  public void sendMessage(Q request) {
    whileOpen(() -> server.onMessage(request));
  }

  @Override
  public void halfClose() {
    whileOpen(() -> server.onHalfClose());
    // Most calls have ended by now, and need no timer.
    whileOpen(
        () -> {
          context.addListener(cancellation, Runnable::run);
          if (deadline != null) {
            alarm =
                deadline.runOnExpiration(
                    () -> abort(Status.DEADLINE_EXCEEDED.withDescription("no answer in time")),
                    TIMER);
          }
        });
  }

  @Override
  public void cancel(@Nullable String why, @Nullable Throwable cause) {
    whileOpen(() -> abort(Status.CANCELLED.withDescription(why).withCause(cause)));
  }

  private void abort(Status status) {
    whileOpen(
        () -> {
          cancelled = true;
          end(status);
          server.onCancel();
        });
  }

  private void deliver() {
    for (; wanted > 0 && !unread.isEmpty(); wanted--) {
      client.onMessage(unread.remove());
    }
    if (closing != null && unread.isEmpty()) {
      end(closing);
      server.onComplete();
    }
  }

  private void end(Status status) {
    ended = true;
    context.removeListener(cancellation);
    if (alarm != null) {
      alarm.cancel(false);
    }
    client.onClose(status, new Metadata());
  }

  private void whileOpen(Runnable event) {
    events.execute(
        () -> {
          if (!ended) {
            event.run();
          }
        });
  }

  /** The handler's end of the call. */
  private final class Served extends ServerCall<Q, R> {
    @Override
    public void request(int requests) {}

    @Override
    public void sendHeaders(Metadata headers) {}

    @Override
    public void sendMessage(R reply) {
      credit.decrementAndGet();
      whileOpen(
          () -> {
            unread.add(reply);
            deliver();
          });
    }

    @Override
    public void close(Status status, Metadata trailers) {
      whileOpen(
          () -> {
            closing = status;
            deliver();
          });
    }

    @Override
    public boolean isReady() {
      return credit.get() > 0;
    }

    @Override
    public boolean isCancelled() {
      return cancelled;
    }

    @Override
    public MethodDescriptor<Q, R> getMethodDescriptor() {
      return method.getMethodDescriptor();
    }
  }
}

package io.quadshard.cluster.call;

import com.google.common.util.concurrent.MoreExecutors;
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
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A call of one request to a handler in this process, with no transport. It behaves as a gRPC call
 * does: each end's events run one at a time, and replies come no faster than they are asked for.
 */
final class LocalCall<Q, R> extends ClientCall<Q, R> {

  private final ServerMethodDefinition<Q, R> method;
  private final LocalServer server;
  private final Context.CancellableContext context;
  private final Executor handlerEvents;
  private final Context callerContext = Context.current();
  private final SynchronizationContext callerEvents =
      new SynchronizationContext((thread, bug) -> abort(Replies.statusOf(bug).getStatus()));

  /** Replies asked for, less those sent. */
  private final AtomicLong credit = new AtomicLong();

  private volatile boolean cancelled;

  // Set by the caller before the handler starts.
  private Listener<R> caller = new Listener<>() {};
  private Metadata headers = new Metadata();
  private @Nullable Q request;
  private volatile boolean begun;

  /** Used only in the handler's events. */
  private ServerCall.Listener<Q> handler = new ServerCall.Listener<>() {};

  // Used only in the caller's events.
  private final Queue<R> unread = new ArrayDeque<>(2);
  private long wanted;
  private @Nullable Runnable closing;
  private boolean ended;

  LocalCall(ServerMethodDefinition<Q, R> method, LocalServer server, @Nullable Deadline deadline) {
    this.method = method;
    this.server = server;
    this.context = CallContexts.child(deadline);
    this.handlerEvents =
        context.fixedContextExecutor(
            MoreExecutors.newSequentialExecutor(server.executorFor(method.getMethodDescriptor())));
  }

  @Override
  public void start(Listener<R> listener, Metadata requestHeaders) {
    caller = listener;
    headers = requestHeaders;
  }

  @Override
  public void sendMessage(Q message) {
    request = message;
  }

  @Override
  public void halfClose() {
    begun = true;
    if (!server.add(this)) {
      abort(LocalServer.STOPPED);
      return;
    }
    context.addListener(gone -> abort(Contexts.statusFromCancelled(gone)), Runnable::run);
    onHandler(
        () -> { // A handler that began now would never hear that its call has ended.
          if (cancelled) {
            return;
          }
          handler = method.getServerCallHandler().startCall(new Served(), headers);
          handler.onMessage(request);
          handler.onHalfClose();
        });
  }

  @Override
  public void request(int replies) {
    whileOpen(
        () -> {
          wanted += replies;
          boolean wasBlocked = credit.getAndAdd(replies) <= 0;
          deliver();
          if (begun && wasBlocked && closing == null) {
            onHandler(() -> handler.onReady());
          }
        });
  }

  @Override
  public void cancel(@Nullable String why, @Nullable Throwable cause) {
    abort(Status.CANCELLED.withDescription(why).withCause(cause));
  }

  void abort(Status status) {
    whileOpen(
        () -> {
          cancelled = true;
          end(status, new Metadata());
          onHandler(() -> handler.onCancel());
        });
  }

  private void onHandler(Runnable event) {
    try {
      handlerEvents.execute(
          () -> {
            try {
              event.run();
            } catch (RuntimeException e) {
              abort(Replies.statusOf(e).getStatus());
            }
          });
    } catch (RejectedExecutionException e) {
      abort(LocalServer.STOPPED);
    }
  }

  private void deliver() {
    for (; wanted > 0 && !unread.isEmpty(); wanted--) {
      caller.onMessage(unread.remove());
    }
    if (closing != null && unread.isEmpty()) {
      closing.run();
    }
  }

  private void end(Status status, Metadata trailers) {
    ended = true;
    server.remove(this);
    context.close();
    callerContext.run(() -> caller.onClose(status, trailers));
  }

  private void whileOpen(Runnable event) {
    callerEvents.execute(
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
    public void sendHeaders(Metadata replyHeaders) {}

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
            closing = () -> end(status, trailers);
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

package io.quadshard.router.grpc;

import com.google.protobuf.MessageLite;
import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.rpc.Errors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The threads that calls run on, and the limits past which calls are refused at once. Streams and
 * writes have threads of their own, as a slow reader or a transfer can hold one for long.
 */
public final class Workers implements AutoCloseable {
  private static final int THREADS = 256;
  private static final int QUEUED_CALLS = 4_096;

  /** Longer than an election, for which calls should wait. */
  private static final long QUEUED_SECONDS = 5;

  /** A request is held parsed, checked and cut into slices. */
  private static final int HEAP_PER_REQUEST_BYTE = 8;

  private final LifoThreadPool calls = new LifoThreadPool("call", THREADS, QUEUED_CALLS);
  private final LifoThreadPool writes = new LifoThreadPool("write", THREADS, QUEUED_CALLS);
  private final LifoThreadPool streams = new LifoThreadPool("stream", THREADS, QUEUED_CALLS);
  private final MemoryBudget budget = new MemoryBudget("requests");

  <R> void answer(MessageLite request, StreamObserver<R> caller, Supplier<R> handler) {
    run(calls, request, caller, () -> Replies.now(caller, handler));
  }

  <R> void write(MessageLite request, StreamObserver<R> caller, Supplier<R> handler) {
    run(writes, request, caller, () -> Replies.now(caller, handler));
  }

  /** For a call that goes on elsewhere once {@code opener} returns. */
  void open(MessageLite request, StreamObserver<?> caller, Runnable opener) {
    run(calls, request, caller, opener);
  }

  /** The handler is given a sink for its replies. */
  <R> void stream(MessageLite request, StreamObserver<R> caller, Consumer<Consumer<R>> handler) {
    FlowControlledSender<R> outlet =
        new FlowControlledSender<>((ServerCallStreamObserver<R>) caller);
    run(
        streams,
        request,
        caller,
        () -> {
          handler.accept(outlet::send);
          caller.onCompleted();
        });
  }

  private void run(
      LifoThreadPool crew, MessageLite request, StreamObserver<?> caller, Runnable work) {
    Context context = Context.current();
    long bytes = (long) HEAP_PER_REQUEST_BYTE * request.getSerializedSize();
    Runnable call =
        () -> {
          try {
            if (!context.isCancelled()) {
              work.run();
            }
          } catch (RuntimeException e) {
            Replies.fail(caller, e);
          } finally {
            budget.give(bytes);
          }
        };
    try {
      if (crew.waitedNanos() > TimeUnit.SECONDS.toNanos(QUEUED_SECONDS)) {
        throw overloaded("calls have waited " + QUEUED_SECONDS + " seconds for their turn");
      }
      budget.take(bytes);
      if (!crew.offer(context.wrap(call))) {
        budget.give(bytes);
        throw overloaded(QUEUED_CALLS + " calls are waiting already");
      }
    } catch (StatusRuntimeException e) {
      Replies.fail(caller, e);
    }
  }

  private static StatusRuntimeException overloaded(String why) {
    return Errors.exhausted("the router is overloaded: " + why);
  }

  @Override
  public void close() {
    calls.close();
    writes.close();
    streams.close();
  }
}

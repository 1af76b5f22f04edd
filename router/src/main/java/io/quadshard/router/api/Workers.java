package io.quadshard.router.api;

import com.google.protobuf.MessageLite;
import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.router.route.Budget;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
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

  private record Queued(long sinceNanos, Runnable call) implements Runnable {
    @Override
    public void run() {
      call.run();
    }
  }

  private final ThreadPoolExecutor calls = pool("call");
  private final ThreadPoolExecutor writes = pool("write");
  private final ThreadPoolExecutor streams = pool("stream");
  private final Budget budget = new Budget("requests");

  private static ThreadPoolExecutor pool(String name) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            THREADS,
            THREADS,
            30,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(QUEUED_CALLS),
            Threads.named(name));
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }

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

  /** The handler is given a sink for all of its replies but the last, which it returns. */
  <R> void stream(MessageLite request, StreamObserver<R> caller, Function<Consumer<R>, R> handler) {
    Outlet<R> outlet = new Outlet<>((ServerCallStreamObserver<R>) caller);
    run(streams, request, caller, () -> Replies.now(caller, () -> handler.apply(outlet::send)));
  }

  private void run(
      ThreadPoolExecutor pool, MessageLite request, StreamObserver<?> caller, Runnable work) {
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
      if (pool.getQueue().peek() instanceof Queued oldest
          && System.nanoTime() - oldest.sinceNanos > TimeUnit.SECONDS.toNanos(QUEUED_SECONDS)) {
        throw overloaded("calls have waited " + QUEUED_SECONDS + " seconds for their turn");
      }
      budget.take(bytes);
      pool.execute(new Queued(System.nanoTime(), context.wrap(call)));
    } catch (RejectedExecutionException e) {
      budget.give(bytes);
      Replies.fail(caller, overloaded(QUEUED_CALLS + " calls are waiting already"));
    } catch (StatusRuntimeException e) {
      Replies.fail(caller, e);
    }
  }

  private static StatusRuntimeException overloaded(String why) {
    return Errors.exhausted("the router is overloaded: " + why);
  }

  @Override
  public void close() {
    calls.shutdownNow();
    writes.shutdownNow();
    streams.shutdownNow();
  }
}

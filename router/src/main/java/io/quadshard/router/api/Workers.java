package io.quadshard.router.api;

import io.grpc.Context;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Threads;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The threads that calls run on. Searches and writes have their own, as a slow reader or a transfer
 * can hold one for long.
 */
public final class Workers implements AutoCloseable {
  private static final int THREADS = 256;
  private static final int QUEUED_CALLS = 10_000;

  private final ExecutorService calls = pool("call");
  private final ExecutorService writes = pool("write");
  private final ExecutorService searches = pool("search");

  private static ExecutorService pool(String name) {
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

  <R> void answer(StreamObserver<R> caller, Supplier<R> handler) {
    run(calls, caller, handler);
  }

  <R> void write(StreamObserver<R> caller, Supplier<R> handler) {
    run(writes, caller, handler);
  }

  /** The handler is given a sink for all of its replies but the last, which it returns. */
  <R> void stream(StreamObserver<R> caller, Function<Consumer<R>, R> handler) {
    Outlet<R> outlet = new Outlet<>((ServerCallStreamObserver<R>) caller);
    run(searches, caller, () -> handler.apply(outlet::send));
  }

  private static <R> void run(Executor pool, StreamObserver<R> caller, Supplier<R> handler) {
    Context context = Context.current();
    try {
      pool.execute(
          context.wrap(
              () -> {
                if (!context.isCancelled()) {
                  Replies.now(caller, handler);
                }
              }));
    } catch (RejectedExecutionException e) {
      Replies.fail(
          caller,
          Status.RESOURCE_EXHAUSTED
              .withDescription("the router has " + QUEUED_CALLS + " calls waiting already")
              .asRuntimeException());
    }
  }

  @Override
  public void close() {
    calls.shutdownNow();
    writes.shutdownNow();
    searches.shutdownNow();
  }
}

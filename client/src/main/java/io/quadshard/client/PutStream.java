package io.quadshard.client;

import com.google.common.util.concurrent.MoreExecutors;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A pipelined writer: it sends each put without waiting for the answer to the one before. Puts that
 * share an id apply in the order in which they were made, and futures complete in that order. It
 * resumes by itself when a router or a node is lost, and no put applies twice. Safe for any thread.
 *
 * <p>Futures complete on a thread of the client's, so dependent actions must not block.
 */
public final class PutStream implements AutoCloseable {
  private static final int WINDOW_PUTS = 2_048;
  private static final int WINDOW_BYTES = 4 << 20;
  private static final long WATCHDOG_MILLIS = 250;

  /**
   * A put that is older than this is not sent again, as the cluster may have forgotten it by the
   * time it arrives.
   */
  private static final long RESEND_NANOS = Limits.RETRY_WINDOW.minusSeconds(5).toNanos();

  private static final class Put {
    final PutRequest request;
    final long madeNanos = System.nanoTime();
    final CompletableFuture<PutResponse> result = new CompletableFuture<>();
    int sends;

    Put(PutRequest request) {
      this.request = request;
    }
  }

  private final RouterChannels routers;
  private final String collection;
  private final Duration timeout;
  private final String requestIdPrefix = UUID.randomUUID() + "-";

  /** Runs the calls' events, and completes the futures. */
  private final Executor events;

  // All guarded by this.
  private final Deque<Put> unanswered = new ArrayDeque<>();
  private long unansweredBytes;
  private long puts;
  private CompletableFuture<?> last = CompletableFuture.completedFuture(true);
  private @Nullable Call call;

  /** Identifies the attempt to connect that is under way. */
  private @Nullable Object connecting;

  private long progressNanos;
  private boolean isWatched;
  private boolean closed;

  PutStream(RouterChannels routers, String collection, Duration timeout) {
    this.routers = routers;
    this.collection = collection;
    this.timeout = timeout;
    this.events = MoreExecutors.newSequentialExecutor(routers.callbacks());
  }

  /** Inserts or moves a record, replacing its fields; see {@link #put(List, PutOptions)}. */
  public CompletableFuture<PutResponse> put(Record record) {
    return put(List.of(record), PutOptions.replacing());
  }

  /**
   * Sends a put. It blocks while 2,048 puts, or 4 MiB of them, are unanswered. One that is refused
   * fails alone. If no answer comes for the client's timeout, all that are unanswered fail.
   */
  public synchronized CompletableFuture<PutResponse> put(List<Record> records, PutOptions options) {
    awaitRoom();
    Put put =
        new Put(
            options
                .request(records)
                .setCollection(collection)
                .setRequestId(requestIdPrefix + ++puts)
                .build());
    int bytes = put.request.getSerializedSize();
    if (bytes > Limits.REQUEST_BYTES) {
      // Past the transport's own limit, it would end the stream and so fail the others.
      return CompletableFuture.failedFuture(routers.explain(Limits.requestTooLarge(bytes)));
    }
    if (unanswered.isEmpty()) {
      progressNanos = System.nanoTime();
    }
    unanswered.add(put);
    unansweredBytes += bytes;
    last = put.result;
    if (call != null) {
      call.send(put);
    } else {
      connect();
    }
    if (!isWatched) {
      watch();
    }
    return put.result.copy();
  }

  private void awaitRoom() {
    try {
      while (!closed && (unanswered.size() >= WINDOW_PUTS || unansweredBytes >= WINDOW_BYTES)) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new QuadshardException(Status.Code.CANCELLED, "the thread was interrupted", e);
    }
    if (closed) {
      throw new IllegalStateException("the stream is closed");
    }
  }

  /** Waits until every put so far has succeeded or failed. Only its own future says which. */
  public void flush() {
    CompletableFuture<?> awaited;
    synchronized (this) {
      awaited = last;
    }
    RouterChannels.await(awaited.handle((response, error) -> true));
  }

  /** Takes no more puts, waits as {@link #flush} does, and ends the stream. */
  @Override
  public void close() {
    synchronized (this) {
      closed = true;
      notifyAll();
    }
    try {
      flush();
    } finally {
      failAll(Status.CANCELLED.withDescription("the stream was closed").asRuntimeException());
    }
  }

  /** Tries the routers, as any call does, until one gives an answer. */
  @SuppressWarnings("FutureReturnValueIgnored") // A failure is passed to the puts.
  private void connect() {
    if (connecting != null || unanswered.isEmpty()) {
      return;
    }
    Object current = new Object();
    connecting = current;
    // The stream serves many callers, so it takes no context from the one that opens it.
    Context.ROOT.run(
        () ->
            routers
                .call(
                    RouterChannels.Kind.WRITE,
                    timeout,
                    (channel, options) -> open(current, channel, options))
                .whenCompleteAsync(
                    (answered, error) -> {
                      if (error != null) {
                        failAll(current, error);
                      }
                    },
                    events));
  }

  private synchronized CompletableFuture<Boolean> open(
      Object attempt, Channel channel, CallOptions options) {
    if (!attempt.equals(connecting)) {
      return CompletableFuture.completedFuture(false);
    }
    Put oldest = unanswered.element();
    if (oldest.sends > 0 && System.nanoTime() - oldest.madeNanos > RESEND_NANOS) {
      return CompletableFuture.failedFuture(timedOut());
    }
    Call opened = new Call(channel, options.withDeadline(null).withExecutor(events));
    call = opened;
    opened.start();
    unanswered.forEach(opened::send);
    return opened.firstAnswer;
  }

  private void watch() {
    isWatched = !unanswered.isEmpty();
    if (isWatched) {
      CompletableFuture.delayedExecutor(WATCHDOG_MILLIS, TimeUnit.MILLISECONDS, events)
          .execute(this::checkProgress);
    }
  }

  private synchronized void checkProgress() {
    if (!unanswered.isEmpty() && System.nanoTime() - progressNanos > timeout.toNanos()) {
      if (call != null) {
        routers.leave(call.channel);
      }
      failAll(timedOut());
    }
    watch();
  }

  private static StatusRuntimeException timedOut() {
    return Status.DEADLINE_EXCEEDED
        .withDescription("the put was not answered in time, and may still apply")
        .asRuntimeException();
  }

  private synchronized void failAll(Object attempt, Throwable error) {
    if (attempt.equals(connecting)) {
      failAll(error);
    }
  }

  private synchronized void failAll(Throwable error) {
    if (call != null) {
      call.abandon();
    }
    connecting = null;
    while (!unanswered.isEmpty()) {
      Put put = takeFirst();
      events.execute(() -> put.result.completeExceptionally(explain(put, error)));
    }
  }

  private Put takeFirst() {
    Put put = unanswered.remove();
    unansweredBytes -= put.request.getSerializedSize();
    progressNanos = System.nanoTime();
    // Waking a writer for each free place would cost more than its put.
    if (unanswered.size() <= WINDOW_PUTS * 3 / 4) {
      notifyAll();
    }
    return put;
  }

  private QuadshardException explain(Put put, Throwable error) {
    if (Errors.unwrap(error) instanceof QuadshardException explained) {
      return explained;
    }
    // RESOURCE_EXHAUSTED would promise that nothing was stored.
    return put.sends > 1 && Errors.isExhausted(error)
        ? new QuadshardException(
            Status.Code.UNAVAILABLE,
            "an earlier attempt may apply, and its retry was refused: " + Errors.describe(error),
            error)
        : routers.explain(error);
  }

  /** One gRPC call. Once it is no longer the stream's, its events are ignored. */
  private final class Call extends ClientCall.Listener<PutStreamResponse> {
    final CompletableFuture<Boolean> firstAnswer = new CompletableFuture<>();
    final Channel channel;
    private final CallOptions options;
    private ClientCall<PutRequest, PutStreamResponse> grpc;

    Call(Channel channel, CallOptions options) {
      this.channel = channel;
      this.options = options;
      this.grpc = channel.newCall(PointServiceGrpc.getPutStreamMethod(), options);
    }

    void start() {
      grpc.start(this, new Metadata());
      grpc.request(Integer.MAX_VALUE);
    }

    void send(Put put) {
      put.sends++;
      grpc.sendMessage(put.request);
    }

    void abandon() {
      call = null;
      if (unanswered.isEmpty() && closed) {
        grpc.halfClose();
      } else {
        grpc.cancel("the client has left the stream", null);
      }
    }

    @Override
    public void onMessage(PutStreamResponse answer) {
      Put put;
      synchronized (PutStream.this) {
        if (!equals(call)) {
          return;
        }
        if (answer.getError().getCode() == Status.Code.UNAVAILABLE.value()) {
          resume(Errors.unpack(answer.getError()));
          return;
        }
        put = takeFirst();
        connecting = null;
      }
      firstAnswer.complete(true);
      if (answer.hasError()) {
        put.result.completeExceptionally(explain(put, Errors.unpack(answer.getError())));
      } else {
        put.result.complete(answer.getPut());
      }
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      synchronized (PutStream.this) {
        if (!equals(call)) {
          return;
        }
        if (status.getCode() == Status.Code.UNIMPLEMENTED && !(grpc instanceof UnaryPuts)) {
          grpc = new UnaryPuts(channel, options);
          start();
          unanswered.forEach(put -> grpc.sendMessage(put.request));
        } else {
          resume(whyEnded(status));
        }
      }
    }

    /**
     * A refusal of the stream is no refusal of its unanswered puts, which may be stored. So the
     * codes that would promise otherwise count as an outage.
     */
    private StatusRuntimeException whyEnded(Status status) {
      return switch (status.getCode()) {
        case OK, CANCELLED -> Errors.unavailable("the router ended the stream");
        case RESOURCE_EXHAUSTED, INVALID_ARGUMENT ->
            Errors.unavailable(Errors.describe(status.asRuntimeException()));
        default -> status.asRuntimeException();
      };
    }

    /** Leaves this call, and has the unanswered puts sent again on another if that may help. */
    private void resume(StatusRuntimeException why) {
      abandon();
      if (!firstAnswer.completeExceptionally(why)) {
        if (Errors.isUnavailable(why)) {
          routers.leave(channel);
          connect();
        } else {
          failAll(why);
        }
      }
    }
  }
}

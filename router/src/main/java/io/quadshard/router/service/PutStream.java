package io.quadshard.router.service;

import static java.util.Objects.requireNonNull;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.router.admission.CallLimiter;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.write.IdOrder;
import io.quadshard.router.write.PutMerge;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.Record;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * One PutStream call. It starts each request when its ids are free, answers in order, and reads no
 * further ahead than its window and the router's limits allow. Call it only on its executor.
 */
public final class PutStream {
  /** The requests that may be read and not yet answered. */
  static final int WINDOW_REQUESTS = 1_024;

  /** Their size, past the first two. Other callers' writes queue behind this much. */
  private static final int WINDOW_BYTES = 512 << 10;

  private static final long ADMISSION_RETRY_MILLIS = 5;

  /** The most ids of failed requests that are remembered. */
  private static final int FAILED_IDS = 10_000;

  /** What a port does for a stream. */
  public interface Port extends ReplySink<PutStreamResponse> {
    /** Asks for one more request, to be given to {@link PutStream#offer}. */
    void read();

    /** Runs tasks one at a time, in order. */
    Executor executor();
  }

  /** The writes of a stream, once they are admitted. */
  interface Writer {
    /** Whether its caller's token has been removed or changed. */
    boolean isRevoked();

    /** Counts a request toward its quota of calls. False if it must wait for that. */
    boolean tryCharge(PutRequest request);

    CompletableFuture<PutResponse> put(PutRequest request);

    /** Whether two writes always fail for the same outages, so that merging them costs neither. */
    boolean haveOneGroup();
  }

  /** A request that has been read, as far as the window counts it. */
  private static final class Slot {
    final int bytes;
    boolean isStarted;
    @Nullable PutStreamResponse answer;

    Slot(int bytes) {
      this.bytes = bytes;
    }
  }

  /** A request that has been admitted. Nothing refers to it once it has its answer. */
  private static final class Request {
    final PutRequest put;
    final List<String> ids;
    final Slot slot;
    final Runnable release;
    IdOrder<Request>.@Nullable Place place;

    Request(PutRequest put, Runnable release) {
      this.put = put;
      this.ids = put.getRecordsList().stream().map(Record::getId).toList();
      this.slot = new Slot(put.getSerializedSize());
      this.release = release;
    }
  }

  private final Port port;
  private final Writer writer;
  private final CallLimiter limiter;
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private final Deque<Slot> unanswered = new ArrayDeque<>();
  private final Set<Request> unstarted = new HashSet<>();
  private final IdOrder<Request> order = new IdOrder<>(this::onReady);
  private final Set<String> failedIds = new HashSet<>();
  private List<Request> ready = new ArrayList<>();
  private long unansweredBytes;
  private boolean isReading;
  private boolean isAdmitting;
  private boolean isSending;
  private boolean isHalfClosed;

  /** Why no more requests are started. */
  private @Nullable StatusRuntimeException broken;

  PutStream(Port port, Writer writer, CallLimiter limiter) {
    this.port = port;
    this.writer = writer;
    this.limiter = limiter;
  }

  /** Completes after the last answer, or fails with the status of a break. */
  public CompletableFuture<?> ended() {
    return ended;
  }

  /** Takes the request that {@link Port#read} asked for. */
  public void offer(PutRequest put) {
    isReading = false;
    if (writer.isRevoked()) {
      interrupt(Tenants.revoked());
    }
    if (broken != null) {
      return;
    }
    try {
      RequestRules.checkSize(put.getSerializedSize());
    } catch (StatusRuntimeException tooLarge) {
      Slot slot = new Slot(0);
      slot.answer = PutStreamResponse.newBuilder().setError(Errors.pack(tooLarge)).build();
      unanswered.add(slot);
      advance();
      return;
    }
    if (!admit(put)) {
      limiter
          .tryAdmitWaiter(put.getSerializedSize())
          .ifPresentOrElse(
              endWait -> admitLater(put, endWait),
              () ->
                  interrupt(
                      Errors.unavailable(
                          "the router is overloaded: too many large writes wait for room")));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The delay cannot fail.
  private void admitLater(PutRequest put, Runnable endWait) {
    isAdmitting = true;
    Clock.current()
        .delay(ADMISSION_RETRY_MILLIS)
        .thenRunAsync(
            () -> {
              if (broken != null || admit(put)) {
                endWait.run();
              } else {
                admitLater(put, endWait);
              }
            },
            port.executor());
  }

  /** Queues a request, if the router has room for it. */
  private boolean admit(PutRequest put) {
    Optional<Runnable> release = limiter.tryAdmitWrite(put.getSerializedSize());
    if (release.isEmpty() || !writer.tryCharge(put)) {
      release.ifPresent(Runnable::run);
      return false;
    }
    isAdmitting = false;
    Request request = new Request(put, release.get());
    unanswered.add(request.slot);
    unansweredBytes += request.slot.bytes;
    unstarted.add(request);
    request.place = order.add(request, request.ids);
    advance();
    return true;
  }

  /** The caller will send no more. */
  public void halfClose() {
    isHalfClosed = true;
    advance();
  }

  /**
   * Starts no more requests. The stream fails once those before the first that has not started are
   * answered.
   */
  public void interrupt(StatusRuntimeException why) {
    if (broken == null) {
      broken = why;
      unstarted.forEach(request -> request.release.run());
      unstarted.clear();
      advance();
    }
  }

  private void onReady(Request request) {
    if (ready.isEmpty()) {
      // By then the requests that arrived with it are ready too.
      port.executor().execute(this::startReady);
    }
    ready.add(request);
  }

  private void startReady() {
    List<Request> requests = ready;
    ready = new ArrayList<>();
    if (!failedIds.isEmpty()
        && requests.stream()
            .anyMatch(request -> request.ids.stream().anyMatch(failedIds::contains))) {
      interrupt(
          Errors.unavailable(
              "a request shares an id with one that failed; send the unanswered ones again on a new stream"));
    }
    if (broken != null) {
      return;
    }
    if (writer.haveOneGroup()) {
      PutMerge.runs(requests, request -> request.put).forEach(this::start);
    } else {
      requests.forEach(request -> start(List.of(request)));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void start(List<Request> run) {
    List<PutRequest> puts = new ArrayList<>(run.size());
    for (Request request : run) {
      request.slot.isStarted = true;
      unstarted.remove(request);
      puts.add(request.put);
    }
    writer
        .put(PutMerge.merge(puts))
        .whenCompleteAsync(
            (response, error) -> {
              if (error == null) {
                succeed(run, response);
              } else {
                fail(run, PublicErrors.of(error));
              }
              advance();
            },
            port.executor());
  }

  private void succeed(List<Request> run, PutResponse merged) {
    int from = 0;
    for (Request request : run) {
      finish(
          request,
          PutStreamResponse.newBuilder().setPut(PutMerge.part(merged, from, request.ids.size())));
      from += request.ids.size();
    }
  }

  private void fail(List<Request> run, StatusRuntimeException error) {
    boolean isInvalid = error.getStatus().getCode() == Status.Code.INVALID_ARGUMENT;
    if ((isInvalid || Errors.isOverRecordLimit(error)) && run.size() > 1) {
      // Nothing was stored, so halving the run finds the requests at fault.
      start(run.subList(0, run.size() / 2));
      start(run.subList(run.size() / 2, run.size()));
      return;
    }
    for (Request request : run) {
      // If this answer is lost in a break, the request is sent again and may then apply. A later
      // write to one of its ids must not have gone before it. Only an invalid request is sure to
      // fail again, and not one that merges, whose size depends on what is stored.
      if ((!isInvalid || request.put.getMergeFields()) && !request.put.getRequestId().isEmpty()) {
        failedIds.addAll(request.ids);
      }
      finish(request, PutStreamResponse.newBuilder().setError(Errors.pack(error)));
    }
    if (failedIds.size() > FAILED_IDS) {
      interrupt(
          Errors.unavailable(
              "the writes of over "
                  + FAILED_IDS
                  + " ids have failed; send the unanswered requests again on a new stream"));
    }
  }

  private void finish(Request request, PutStreamResponse.Builder answer) {
    request.slot.answer = answer.build();
    request.release.run();
    requireNonNull(request.place).end();
  }

  /** Sends the answers that are due, and then reads on or ends the stream. */
  void advance() {
    while (!isSending
        && !ended.isDone()
        && !unanswered.isEmpty()
        && unanswered.element().answer != null) {
      Slot first = unanswered.remove();
      unansweredBytes -= first.bytes;
      send(requireNonNull(first.answer));
    }
    if (broken != null) {
      Slot first = unanswered.peek();
      if (first == null || !first.isStarted || first.answer != null) {
        ended.completeExceptionally(broken);
      }
    } else if (isHalfClosed) {
      if (unanswered.isEmpty() && !isAdmitting) {
        ended.complete(true);
      }
    } else if (!isReading && !isAdmitting && hasRoom()) {
      isReading = true;
      port.read();
    }
  }

  private boolean hasRoom() {
    return unanswered.size() < WINDOW_REQUESTS
        && (unanswered.size() < 2 || unansweredBytes < WINDOW_BYTES);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void send(PutStreamResponse answer) {
    CompletableFuture<?> taken = port.send(answer);
    if (taken.isDone() && !taken.isCompletedExceptionally()) {
      return;
    }
    isSending = true;
    taken.whenCompleteAsync(
        (room, error) -> {
          if (error == null) {
            isSending = false;
            advance();
          } else {
            interrupt(Errors.callerGone());
          }
        },
        port.executor());
  }
}

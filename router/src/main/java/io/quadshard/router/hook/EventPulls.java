package io.quadshard.router.hook;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.hook.SliceCursors;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.AckToken;
import io.quadshard.cluster.proto.EventBatch;
import io.quadshard.cluster.proto.EventRead;
import io.quadshard.cluster.proto.HookAck;
import io.quadshard.cluster.proto.SliceHookServiceGrpc;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.core.map.Slice;
import io.quadshard.router.access.Scope;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The router's side of PullEvents and AckEvents. A stream polls each slice, and holds one batch of
 * each at most.
 */
public final class EventPulls {
  private static final long HEAP_PER_IDLE_SLICE = 32 << 10;

  /** A batch in memory is about this many times its encoding. */
  private static final int HEAP_PER_BYTE = 8;

  private final MemoryBudget budget = new MemoryBudget("streams of hooks' events");
  private final NodeClient nodes;
  private final LayoutCache layouts;
  private volatile boolean isStopped;

  public EventPulls(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /** Sends every consumer to another router, within a second. */
  public void stop() {
    isStopped = true;
  }

  /** A stream has no end of its own, so this only ever fails. */
  public CompletableFuture<?> pull(
      StoredHook hook, long sinceMillis, ReplySink<PullEventsResponse> out, Executor steps) {
    if (!hook.getHook().getUrl().isEmpty()) {
      throw Status.FAILED_PRECONDITION
          .withDescription(
              "hook '"
                  + hook.getHook().getName()
                  + "' posts its events to a URL, so they cannot be pulled")
          .asRuntimeException();
    }
    return budget.withAccount(
        memory ->
            layouts
                .current(hook.getHook().getCollection(), steps)
                .thenCompose(
                    layout -> {
                      memory.take(HEAP_PER_IDLE_SLICE * layout.slices().all().size());
                      return new Pull(hook, sinceMillis, layout, out, steps).run();
                    }));
  }

  public CompletableFuture<?> acknowledge(AckEventsRequest request, Scope scope, Executor steps) {
    scope.requireHookName(request.getHook());
    AckToken token = AckTokens.decode(request);
    scope.require(token.getCollection());
    return layouts.with(
        token.getCollection(),
        steps,
        routing -> {
          Layout layout = routing.layout();
          Map<Slice, Long> positions = new LinkedHashMap<>();
          token
              .getCursorsList()
              .forEach(
                  cursor ->
                      SliceCursors.slicesOf(cursor, layout)
                          .forEach(
                              slice -> positions.merge(slice, cursor.getPosition(), Math::max)));
          return Futures.all(
              List.copyOf(positions.entrySet()),
              each ->
                  nodes.callSlice(
                      layout,
                      each.getKey(),
                      SliceHookServiceGrpc.getAckEventsMethod(),
                      HookAck.newBuilder()
                          .setScope(layout.scope(each.getKey()))
                          .setHook(token.getHook())
                          .setToken(token.getToken())
                          .setThrough(each.getValue())
                          .build()));
        });
  }

  private final class Pull {
    private final StoredHook hook;
    private final long sinceMillis;
    private final Layout begun;
    private final ReplySink<PullEventsResponse> out;
    private final Executor steps;
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    // Guarded by this.
    private final Map<Slice, Long> sentThrough = new LinkedHashMap<>();
    private CompletableFuture<?> lastSend = CompletableFuture.completedFuture(true);
    private long lastSendNanos;

    Pull(
        StoredHook hook,
        long sinceMillis,
        Layout begun,
        ReplySink<PullEventsResponse> out,
        Executor steps) {
      this.hook = hook;
      this.sinceMillis = sinceMillis;
      this.begun = begun;
      this.out = out;
      this.steps = steps;
    }

    CompletableFuture<Boolean> run() {
      endOnFailure(send(PullEventsResponse.newBuilder()));
      begun.slices().all().forEach(slice -> follow(slice, 0));
      return ended;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A failure is passed on.
    private void endOnFailure(CompletableFuture<?> work) {
      work.whenComplete(
          (done, error) -> {
            if (error != null) {
              fail(error);
            }
          });
    }

    /** The end waits for the responses that are queued, as none may follow it. */
    @SuppressWarnings("FutureReturnValueIgnored") // Either outcome ends the stream.
    private synchronized void fail(Throwable error) {
      CompletableFuture<?> queued = lastSend;
      lastSend = CompletableFuture.failedFuture(error);
      queued.whenComplete((sent, failure) -> ended.completeExceptionally(error));
    }

    private void follow(Slice slice, long from) {
      long[] after = {from};
      endOnFailure(
          Futures.repeat(
              () ->
                  read(slice, after[0])
                      .thenComposeAsync(
                          batch -> {
                            if (batch.isEmpty()) {
                              return CompletableFuture.completedFuture(false);
                            }
                            after[0] = batch.get().getThrough();
                            return budget.withAccount(
                                memory -> {
                                  memory.takeShare(
                                      (long) HEAP_PER_BYTE * batch.get().getSerializedSize());
                                  return send(slice, batch.get())
                                      .thenApplyAsync(sent -> true, steps);
                                });
                          },
                          steps)));
    }

    /** Empty if the slice has given way to others, which are then followed in its place. */
    private CompletableFuture<Optional<EventBatch>> read(Slice slice, long after) {
      if (isStopped || ended.isDone()) {
        throw Errors.unavailable("the router is stopping");
      }
      return Futures.recover(
          layouts.with(
              hook.getHook().getCollection(),
              steps,
              routing -> {
                Layout layout = routing.layout();
                if (layout.id() != begun.id()) {
                  return layouts.replaced(begun);
                }
                List<Slice> now = SliceCursors.slicesOf(SliceCursors.of(slice, after), layout);
                if (now.stream().anyMatch(other -> other.id() < slice.id())) {
                  throw new StaleLayoutException("the cached layout is older than the stream's");
                }
                if (!now.contains(slice)) {
                  now.forEach(successor -> follow(successor, after));
                  return CompletableFuture.completedFuture(Optional.<EventBatch>empty());
                }
                return nodes
                    .callSlice(
                        layout,
                        slice,
                        SliceHookServiceGrpc.getReadEventsMethod(),
                        EventRead.newBuilder()
                            .setScope(layout.scope(slice))
                            .setHook(hook.getId())
                            .setAfter(after)
                            .setSinceMillis(sinceMillis)
                            .build())
                    .thenApply(Optional::of);
              }),
          error ->
              CompletableFuture.failedFuture(
                  error.getStatus().getCode() == Status.Code.NOT_FOUND
                      ? Errors.unavailable(
                          "the hook's collection has been renamed or dropped; pull again")
                      : error));
    }

    private synchronized CompletableFuture<?> send(Slice slice, EventBatch batch) {
      if (batch.getIsOver()) {
        throw Status.NOT_FOUND
            .withDescription(
                "hook '" + hook.getHook().getName() + "' has been deleted, or has been given a URL")
            .asRuntimeException();
      }
      if (batch.getEventsCount() > 0) {
        sentThrough.put(slice, batch.getThrough());
      } else if (Clock.now() - lastSendNanos < Limits.WATCH_HEARTBEAT.toNanos()) {
        return CompletableFuture.completedFuture(false);
      }
      PullEventsResponse.Builder response = PullEventsResponse.newBuilder();
      batch.getEventsList().stream()
          .filter(event -> !event.hasRecord() || TimeCodec.millis(event.getTime()) >= sinceMillis)
          .forEach(response::addEvents);
      return send(batch.hasTile38() ? response.setTile38(batch.getTile38()) : response);
    }

    private synchronized CompletableFuture<?> send(PullEventsResponse.Builder events) {
      PullEventsResponse response = events.setAckToken(AckTokens.encode(hook, sentThrough)).build();
      lastSendNanos = Clock.now();
      lastSend = lastSend.thenCompose(ready -> out.send(response));
      return lastSend;
    }
  }
}

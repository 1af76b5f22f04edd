package io.quadshard.faults.traffic;

import com.google.protobuf.Timestamp;
import io.quadshard.client.Query;
import io.quadshard.faults.history.History;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Record;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;

/**
 * A watcher that keeps hanging up and resuming through any router, and records all that it is told.
 */
final class WatchClient implements Runnable {
  /** A fence, and the same test on the history's side. */
  record Rule(Query query, Predicate<History.Write> holds) {}

  /** Completes when the watch is first in force. */
  final CompletableFuture<Boolean> started = new CompletableFuture<>();

  private final String name;
  private final RecordingClient caller;
  private final History history;
  private final Map<String, Predicate<History.Write>> fences = new TreeMap<>();
  private final WatchRequest.Builder request =
      WatchRequest.newBuilder().setCollection(Traffic.COLLECTION);
  private final List<History.Event> events = new ArrayList<>();
  private final Set<String> awaited;
  private final LongUnaryOperator nanosAt;
  private long liveFrom = Long.MIN_VALUE;

  /**
   * Makes a watcher that ends once it has heard of each of {@code lastIds}.
   *
   * @param nanosAt turns the nodes' milliseconds into the history's clock
   */
  WatchClient(
      String name,
      Map<String, Rule> rules,
      boolean late,
      List<String> lastIds,
      RecordingClient caller,
      History history,
      LongUnaryOperator nanosAt) {
    this.name = name;
    this.caller = caller;
    this.history = history;
    this.awaited = new HashSet<>(lastIds);
    this.nanosAt = nanosAt;
    new TreeMap<>(rules)
        .forEach(
            (fence, rule) -> {
              fences.put(fence, rule.holds);
              request.addFences(rule.query.asFence(fence));
            });
    request.setIncludeExisting(late);
  }

  @Override
  public void run() {
    while (!awaited.isEmpty() || isWalking()) {
      caller.once(
          router -> {
            router.watch(request.build(), this::take);
            return true;
          });
    }
    history.add(new History.Watch(name, fences, liveFrom, events));
  }

  private boolean isWalking() {
    return request.getIncludeExisting() && liveFrom == Long.MIN_VALUE;
  }

  /** Returns whether to stay on this connection. */
  private boolean take(WatchResponse response) {
    for (FenceEvent event : response.getEventsList()) {
      Record record = event.getRecord();
      Timestamp expiry = record.getExpireTime();
      events.add(
          new History.Event(
              event.getFence(),
              event.getKind(),
              event.getCause(),
              record.getId(),
              caller.valueOf(record),
              record.getVersion(),
              record.hasExpireTime()
                  ? nanosAt.applyAsLong(1_000 * expiry.getSeconds() + expiry.getNanos() / 1_000_000)
                  : History.NEVER));
      awaited.remove(record.getId());
    }
    request.setResumeToken(response.getResumeToken());
    if (isWalking() && !response.getExistingPending()) {
      liveFrom = Clock.now();
    }
    started.complete(true);
    return (!awaited.isEmpty() || isWalking()) && caller.random.nextInt(isWalking() ? 3 : 100) > 0;
  }
}

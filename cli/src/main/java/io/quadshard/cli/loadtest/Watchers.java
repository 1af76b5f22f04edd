package io.quadshard.cli.loadtest;

import com.google.protobuf.Timestamp;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;

/**
 * Watchers of one circle each, which time every event from when its move was due. That instant
 * travels in the record, as its device time.
 */
public final class Watchers implements AutoCloseable {
  private final long originNanos = System.nanoTime();
  private final Instant origin = Instant.now();
  private final List<Watch> watches = new ArrayList<>();
  private final ExecutorService readers = Threads.cached("watcher");
  private final CallStats events = new CallStats();
  private volatile long countsFromNanos = Long.MAX_VALUE;

  public void add(CollectionClient store, Point centre, double radius) {
    Watch watch =
        store.watch(
            WatchQuery.of(
                Query.in(Shapes.circle(centre.getX(), centre.getY(), radius)).asFence("f")));
    watches.add(watch);
    readers.execute(() -> read(watch));
  }

  private void read(Watch watch) {
    try {
      for (FenceEvent event : watch) {
        Timestamp time = event.getRecord().getDeviceTime();
        long due =
            Duration.between(origin, Instant.ofEpochSecond(time.getSeconds(), time.getNanos()))
                .toNanos();
        if (due >= countsFromNanos) {
          events.succeeded(System.nanoTime() - originNanos - due);
        }
      }
    } catch (QuadshardException e) {
      events.failed(e);
    }
  }

  /** A move's records, with its due time as their device time if there is a watcher. */
  public List<Record> stamped(List<Record> records, long dueNanos) {
    Instant due = origin.plusNanos(dueNanos - originNanos);
    return watches.isEmpty()
        ? records
        : records.stream().map(record -> Records.takenAt(record, due)).toList();
  }

  /** Starts to time the events of the moves that fall due from this call on. */
  public CallStats count() {
    countsFromNanos = System.nanoTime() - originNanos;
    return events;
  }

  @Override
  public void close() {
    watches.forEach(Watch::close);
    readers.shutdown();
  }
}

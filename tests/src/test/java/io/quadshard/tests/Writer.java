package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.rpc.Threads;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** Keeps moving a model's records in the background, through the API with no client retries. */
final class Writer implements AutoCloseable {
  private final AtomicBoolean stop = new AtomicBoolean();
  private final AtomicInteger writes = new AtomicInteger();
  private final CompletableFuture<Void> work;

  /** Moves the records "r0" and up, of which the model must have at least 20, and counts all. */
  Writer(TestCluster cluster, Model model) {
    String name = model.collection.name();
    Random random = new Random(3);
    work =
        CompletableFuture.runAsync(
            () -> {
              while (!stop.get()) {
                List<Record> moved = Model.scatter("r", 20, random);
                cluster
                    .points()
                    .put(PutRequest.newBuilder().setCollection(name).addAllRecords(moved).build());
                moved.forEach(record -> model.points.put(record.getId(), record.getPoint()));
                assertThat(
                        cluster
                            .points()
                            .count(CountRequest.newBuilder().setCollection(name).build())
                            .getCount())
                    .isEqualTo(model.points.size());
                writes.incrementAndGet();
              }
            },
            Threads.cached("test"));
  }

  /** Waits for writes that begin after this call. */
  void awaitWrites() {
    int goal = writes.get() + 2;
    await().atMost(Duration.ofMinutes(1)).until(() -> writes.get() >= goal || work.isDone());
  }

  /** Throws if any call failed. */
  @Override
  public void close() {
    awaitWrites();
    stop.set(true);
    work.join();
  }
}

package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class CommandQueueTest {
  private static final long FOR_EVER = TimeUnit.HOURS.toNanos(1);

  private final CommandQueue<String> queue = new CommandQueue<>(String::length);

  @Test
  void aLoneCommandIsNotKeptWaiting() throws InterruptedException {
    queue.addAll(List.of("a"));
    assertThat(queue.take(1, FOR_EVER, 100)).containsExactly("a");
  }

  @Test
  void theExpectedCommandsShareABatch() throws Exception {
    queue.addAll(List.of("a"));
    FutureTask<List<String>> batch = new FutureTask<>(() -> queue.take(3, FOR_EVER, 100));
    Thread taker = new Thread(batch);
    taker.start();
    await().until(() -> taker.getState() == Thread.State.TIMED_WAITING);
    queue.addAll(List.of("b"));
    queue.addAll(List.of("c"));
    assertThat(batch.get()).containsExactly("a", "b", "c");
  }

  @Test
  void commandsThatNeverComeAreGivenUpOn() throws InterruptedException {
    queue.addAll(List.of("a"));
    assertThat(queue.take(16, 1_000, 100)).containsExactly("a");
  }

  @Test
  void aBatchStopsAtItsSizeAndKeepsTheOrder() throws InterruptedException {
    queue.addAll(List.of("aa", "bbb", "c"));
    assertThat(queue.take(0, 0, 4)).containsExactly("aa");
    assertThat(queue.take(0, 0, 4)).containsExactly("bbb", "c");
  }
}

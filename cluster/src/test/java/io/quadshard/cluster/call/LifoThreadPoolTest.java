package io.quadshard.cluster.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Phaser;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class LifoThreadPoolTest {
  @AutoClose private final LifoThreadPool pool = new LifoThreadPool("test");

  @Test
  void tasksThatWaitForEachOtherAllGetAThread() throws InterruptedException {
    for (int round = 0; round < 2_000; round++) {
      Phaser together = new Phaser(1 + round % 8);
      CountDownLatch ended = new CountDownLatch(together.getRegisteredParties());
      for (int i = 0; i < together.getRegisteredParties(); i++) {
        pool.execute(
            () -> {
              together.arriveAndAwaitAdvance();
              ended.countDown();
            });
      }
      ended.await();
    }
  }

  @Test
  void closingInterruptsWhatRunsAndRefusesMore() {
    CompletableFuture<Boolean> started = new CompletableFuture<>();
    CompletableFuture<Throwable> ended = new CompletableFuture<>();
    pool.execute(
        () -> {
          started.complete(true);
          ended.complete(catchThrowable(() -> new CountDownLatch(1).await()));
        });
    started.join();
    pool.close();
    assertThat(ended.join()).isInstanceOf(InterruptedException.class);
    assertThatThrownBy(() -> pool.execute(() -> {})).isInstanceOf(RejectedExecutionException.class);
  }
}

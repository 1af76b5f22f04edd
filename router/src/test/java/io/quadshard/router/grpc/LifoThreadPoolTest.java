package io.quadshard.router.grpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Phaser;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class LifoThreadPoolTest {
  @AutoClose private final LifoThreadPool crew = new LifoThreadPool("test", 8, 100);

  @Test
  void tasksThatWaitForEachOtherAllGetAThread() throws InterruptedException {
    for (int round = 0; round < 2_000; round++) {
      Phaser together = new Phaser(1 + round % 8);
      CountDownLatch ended = new CountDownLatch(together.getRegisteredParties());
      for (int i = 0; i < together.getRegisteredParties(); i++) {
        assertThat(
                crew.offer(
                    () -> {
                      together.arriveAndAwaitAdvance();
                      ended.countDown();
                    }))
            .isTrue();
      }
      ended.await();
    }
  }

  @Test
  void closingInterruptsWhatRunsAndRefusesMore() {
    CompletableFuture<Boolean> started = new CompletableFuture<>();
    CompletableFuture<Throwable> ended = new CompletableFuture<>();
    crew.offer(
        () -> {
          started.complete(true);
          ended.complete(catchThrowable(() -> new CountDownLatch(1).await()));
        });
    started.join();
    crew.close();
    assertThat(ended.join()).isInstanceOf(InterruptedException.class);
    assertThat(crew.offer(() -> {})).isFalse();
  }
}

package io.quadshard.router.grpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.StoredKey;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WorkersTest {
  private final Workers workers = new Workers();
  private final CompletableFuture<Done> release = new CompletableFuture<>();
  private final Queue<Status.Code> outcomes = new ConcurrentLinkedQueue<>();

  @AfterEach
  void stop() {
    workers.close();
  }

  @Test
  void callsPastTheQueueAreRefusedAtOnceAndTheRestAreServed() {
    offer(5_000, Done.getDefaultInstance());
    assertThat(outcomes).hasSize(5_000 - 256 - 4_096).containsOnly(Status.Code.RESOURCE_EXHAUSTED);
    // Reads have threads of their own.
    CompletableFuture<Done> read = new CompletableFuture<>();
    workers.answer(
        Done.getDefaultInstance(), caller(code -> read.complete(null)), Done::getDefaultInstance);
    read.join();
    release.complete(Done.getDefaultInstance());
    await().until(() -> outcomes.stream().filter(Status.Code.OK::equals).count() == 256 + 4_096);
  }

  @Test
  void largeRequestsAreRefusedBeforeTheyFillTheHeap() {
    StoredKey large = StoredKey.newBuilder().setId(ByteString.copyFrom(new byte[8 << 20])).build();
    long fit = Runtime.getRuntime().maxMemory() / 4 / (8L * large.getSerializedSize());
    offer(200, large);
    assertThat(outcomes).hasSize((int) (200 - fit)).containsOnly(Status.Code.RESOURCE_EXHAUSTED);
    release.complete(Done.getDefaultInstance());
    await().until(() -> outcomes.size() == 200);
    await()
        .until(
            () -> {
              outcomes.clear();
              offer(1, large);
              return !outcomes.contains(Status.Code.RESOURCE_EXHAUSTED);
            });
  }

  private void offer(int calls, MessageLite request) {
    for (int i = 0; i < calls; i++) {
      workers.write(request, caller(outcomes::add), release::join);
    }
  }

  private static StreamObserver<Done> caller(Consumer<Status.Code> outcome) {
    return new StreamObserver<>() {
      @Override
      public void onNext(Done reply) {}

      @Override
      public void onError(Throwable error) {
        outcome.accept(Status.fromThrowable(error).getCode());
      }

      @Override
      public void onCompleted() {
        outcome.accept(Status.Code.OK);
      }
    };
  }
}

package io.quadshard.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CoalescerTest {
  @AutoClose ScriptedRouter router;
  @AutoClose QuadshardClient client;
  private final CompletableFuture<Boolean> open = new CompletableFuture<>();
  private Coalescer coalescer;

  /** The router holds its answers until it is opened. A record's version is its x. */
  @BeforeEach
  void start() throws IOException {
    router = new ScriptedRouter();
    client = QuadshardClient.connect(router.address());
    coalescer = client.collection("fleet").coalescer();
    router.onPut =
        caller ->
            ScriptedRouter.answer(
                caller,
                open.thenApply(
                    opened -> {
                      PutResponse.Builder reply = PutResponse.newBuilder();
                      for (Record record :
                          router.puts.get(router.puts.size() - 1).getRecordsList()) {
                        if (record.getId().isEmpty()) {
                          throw BadInput.of("id", "empty", "no");
                        }
                        reply.addVersions((long) record.getPoint().getX());
                      }
                      return reply.build();
                    }));
  }

  private List<CompletableFuture<Long>> put(int records, IntPredicate bad) {
    return IntStream.range(0, records)
        .mapToObj(i -> coalescer.putAsync(Records.of(bad.test(i) ? "" : "van", i, 0)))
        .toList();
  }

  @Test
  void putsThatWaitShareCallsInOrderAndEachGetsItsOwnVersion() {
    List<CompletableFuture<Long>> versions = put(1_500, i -> false);
    open.complete(true);
    List<Long> all = LongStream.range(0, 1_500).boxed().toList();
    assertThat(versions.stream().map(CompletableFuture::join)).isEqualTo(all);
    assertThat(router.puts).map(PutRequest::getRecordsCount).containsExactly(1, 1_000, 499);
    assertThat(
            router.puts.stream()
                .flatMap(put -> put.getRecordsList().stream())
                .map(record -> (long) record.getPoint().getX()))
        .isEqualTo(all);
    assertThat(coalescer.put(Records.of("van", 9, 0))).isEqualTo(9);
  }

  @Test
  void anInvalidRecordFailsAlone() {
    List<CompletableFuture<Long>> versions = put(20, i -> i % 9 == 4);
    open.complete(true);
    for (int i = 0; i < 20; i++) {
      if (i % 9 == 4) {
        assertThatThrownBy(versions.get(i)::join).hasMessageContaining("id is empty");
      } else {
        assertThat(versions.get(i).join()).isEqualTo(i);
      }
    }
  }

  @Test
  void aFullQueueRefusesAtOnce() {
    put(1 + Coalescer.WAITING_RECORDS, i -> false);
    assertThatThrownBy(() -> coalescer.put(Records.of("van", 0, 0)))
        .isInstanceOfSatisfying(
            QuadshardException.class,
            e -> assertThat(e.code()).isEqualTo(Status.Code.RESOURCE_EXHAUSTED));
  }
}

package io.quadshard.router.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.CallOptions;
import io.grpc.Server;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.NodeServiceGrpc;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import java.io.IOException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A link to a scripted node on a real socket. */
class NodeLinkTest {
  private final ScheduledExecutorService timer = Threads.timer("test");
  private final AtomicInteger received = new AtomicInteger();
  private volatile Consumer<StreamObserver<Description>> script;
  private Server server;
  private NodeLink link;

  @BeforeEach
  void start() throws IOException {
    server =
        Transport.listener(new Address(Address.LOOPBACK, 0))
            .addService(
                new NodeServiceGrpc.NodeServiceImplBase() {
                  @Override
                  public void describe(Done request, StreamObserver<Description> caller) {
                    received.incrementAndGet();
                    script.accept(caller);
                  }
                })
            .build()
            .start();
    Address address = new Address(Address.LOOPBACK, server.getPort());
    Member node = Member.newBuilder().setId("n7").setAddress(address.toString()).build();
    link = new NodeLink(node, Transport.dial(address), timer);
  }

  @AfterEach
  void stop() {
    link.close();
    Transport.stop(server);
    timer.shutdownNow();
  }

  @Test
  void aBlipIsRetriedUnseen() {
    script =
        caller -> {
          if (received.get() < 3) {
            down(caller);
          } else {
            answer(caller);
          }
        };
    assertThat(call().join()).isNotNull();
    assertThat(received).hasValue(3);
  }

  @Test
  void aNodeThatStaysDownFailsTheCallByName() {
    script = NodeLinkTest::down;
    assertThatThrownBy(() -> Calls.join(call()))
        .hasMessageContainingAll("UNAVAILABLE", "shard 3", "node n7");
    assertThat(received).hasValue(5);
  }

  @Test
  void refusalsAreNeitherRetriedNorHeldAgainstTheNode() {
    script = caller -> caller.onError(Errors.notNow("stale"));
    for (int i = 0; i < 50; i++) {
      assertThatThrownBy(() -> Calls.join(call())).matches(Errors::isNotNow);
    }
    assertThat(received).hasValue(50);
  }

  @Test
  void theBreakerSparesAFailingNodeAndClosesWhenItIsWell() {
    script = NodeLinkTest::down;
    List<CompletableFuture<Description>> calls = Stream.generate(this::call).limit(100).toList();
    calls.forEach(call -> assertThatThrownBy(call::join).hasMessageContaining("UNAVAILABLE"));
    assertThat(received.get()).as("attempts, of the 500 that retries would make").isLessThan(250);

    script = NodeLinkTest::answer;
    await().ignoreExceptions().until(() -> call().join() != null);
  }

  @Test
  void theBulkheadRefusesCallsBeyondItsLimit() {
    Queue<StreamObserver<Description>> held = new ConcurrentLinkedQueue<>();
    script = held::add;
    List<CompletableFuture<Description>> calls =
        Stream.generate(this::call).limit(NodeLink.MAX_CONCURRENT_CALLS).toList();
    assertThatThrownBy(() -> Calls.join(call()))
        .hasMessageContainingAll("UNAVAILABLE", "shard 3", "calls are waiting");

    await().until(() -> held.size() == calls.size());
    script = NodeLinkTest::answer;
    held.forEach(NodeLinkTest::answer);
    calls.forEach(CompletableFuture::join);
    assertThat(call().join()).isNotNull();
  }

  @Test
  void aFailingNodeKeepsFewCallsWaiting() {
    script = NodeLinkTest::down;
    for (int i = 0; i < 2; i++) {
      assertThatThrownBy(call()::join).hasMessageContaining("UNAVAILABLE");
    }
    script = caller -> {};
    List<CompletableFuture<Description>> calls = Stream.generate(this::call).limit(500).toList();
    assertThat(calls.stream().filter(call -> !call.isDone()))
        .hasSizeLessThanOrEqualTo(NodeLink.MAX_CALLS_WHILE_FAILING);
  }

  @Test
  void aSilentNodeOpensTheBreaker() {
    script = caller -> {};
    CallOptions patience = CallOptions.DEFAULT.withDeadlineAfter(100, TimeUnit.MILLISECONDS);
    List<CompletableFuture<Description>> calls =
        Stream.generate(() -> call(patience)).limit(20).toList();
    calls.forEach(
        call -> assertThatThrownBy(call::join).hasMessageContainingAll("UNAVAILABLE", "shard 3"));
    assertThat(Stream.generate(this::call).limit(100).filter(call -> !call.isDone()))
        .hasSizeLessThanOrEqualTo(NodeLink.MAX_CALLS_WHILE_FAILING);
  }

  private static void answer(StreamObserver<Description> caller) {
    Replies.now(caller, Description::getDefaultInstance);
  }

  private static void down(StreamObserver<Description> caller) {
    caller.onError(Errors.unavailable("no leader"));
  }

  private CompletableFuture<Description> call() {
    return call(CallOptions.DEFAULT);
  }

  private CompletableFuture<Description> call(CallOptions options) {
    return link.call(
        () -> "shard 3",
        channel ->
            Calls.start(
                channel, NodeServiceGrpc.getDescribeMethod(), options, Done.getDefaultInstance()));
  }
}

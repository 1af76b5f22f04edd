package io.quadshard.cluster.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.CallOptions;
import io.grpc.Context;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.cluster.call.NodeChannels;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Transport;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Links to a scripted node on a socket. */
class LinkTest {
  /** A query's limit is its number. */
  private final Map<Integer, StreamObserver<ShardReply>> open = new ConcurrentHashMap<>();

  /** The gRPC calls that reached the socket, by method. */
  private final Queue<String> calls = new ConcurrentLinkedQueue<>();

  private final Set<Integer> cancelled = ConcurrentHashMap.newKeySet();
  private final Queue<WeakReference<Context>> contexts = new ConcurrentLinkedQueue<>();
  private final LocalServer local = new LocalServer();
  private final LinkHandler handler = new LinkHandler(local);
  private Server server;
  private ManagedChannel plain;
  private Link link;

  private void start(boolean withLinks) throws IOException {
    ServerServiceDefinition shards =
        new ShardServiceGrpc.ShardServiceImplBase() {
          @Override
          public void count(ShardQuery query, StreamObserver<ShardReply> caller) {
            ((ServerCallStreamObserver<ShardReply>) caller)
                .setOnCancelHandler(() -> cancelled.add((int) query.getLimit()));
            contexts.add(new WeakReference<>(Context.current()));
            open.put((int) query.getLimit(), caller);
          }
        }.bindService();
    local.serve(List.of(shards), Runnable::run);
    Address address = new Address(Address.LOOPBACK, 0);
    server =
        Transport.start(
            EventLoops.serve(Transport.listener(address, InsecureServerCredentials.create()))
                .callExecutor(handler)
                .addServices(withLinks ? List.of(shards, handler.bindService()) : List.of(shards))
                .intercept(
                    new ServerInterceptor() {
                      @Override
                      public <Q, R> ServerCall.Listener<Q> interceptCall(
                          ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
                        calls.add(call.getMethodDescriptor().getBareMethodName());
                        return next.startCall(call, headers);
                      }
                    }),
            address);
    plain = NodeChannels.dial(new Address(Address.LOOPBACK, server.getPort()), null);
    link = new Link(plain);
  }

  @AfterEach
  void stop() {
    plain.shutdownNow();
    server.shutdownNow();
  }

  private CompletableFuture<ShardReply> ask(int number, CallOptions options) {
    CompletableFuture<ShardReply> reply =
        Calls.start(
            link,
            ShardServiceGrpc.getCountMethod(),
            options,
            ShardQuery.newBuilder().setLimit(number).build());
    await()
        .pollInterval(Duration.ofMillis(1))
        .until(() -> open.containsKey(number) || reply.isDone());
    return reply;
  }

  private CompletableFuture<ShardReply> ask(int number) {
    return ask(number, CallOptions.DEFAULT);
  }

  private void answer(int number, ShardReply.Builder reply) {
    await().until(() -> open.containsKey(number));
    Replies.now(open.remove(number), reply::build);
  }

  private static Status.Code codeOf(CompletableFuture<?> call) {
    return call.handle(
            (reply, error) ->
                error == null ? Status.Code.OK : Status.fromThrowable(error).getCode())
        .join();
  }

  @Test
  void callsShareOneStreamAndAreAnsweredInAnyOrder() throws IOException {
    start(true);
    List<CompletableFuture<ShardReply>> replies =
        IntStream.range(0, 5).mapToObj(this::ask).toList();
    for (int number = 4; number >= 0; number--) {
      answer(number, ShardReply.newBuilder().setCount(number));
      assertThat(replies.get(number).join().getCount()).isEqualTo(number);
    }
    assertThat(calls).containsExactly("Link");
  }

  @Test
  void aStreamKeepsNothingOfTheCallsThatHaveEnded() throws IOException {
    start(true);
    CompletableFuture<ShardReply> reply = ask(1);
    answer(1, ShardReply.newBuilder());
    reply.join();
    await()
        .until(
            () -> {
              System.gc();
              return contexts.element().refersTo(null);
            });
  }

  @Test
  void anErrorKeepsItsType() throws IOException {
    start(true);
    CompletableFuture<ShardReply> reply = ask(1);
    Replies.fail(open.get(1), new BusyException("writes are held", 5));
    assertThat(
            reply
                .handle(
                    (none, error) -> ErrorCodec.decode(ShardServiceGrpc.getCountMethod(), error))
                .join())
        .isInstanceOf(BusyException.class);
  }

  @Test
  void aReplyThatIsTooLargeIsFetchedByACallOfItsOwn() throws IOException {
    start(true);
    ShardReply.Builder large =
        ShardReply.newBuilder().setPage(ByteString.copyFrom(new byte[FrameSender.MAX_BYTES]));
    CompletableFuture<ShardReply> reply = ask(1);
    answer(1, large);
    answer(1, large);
    assertThat(reply.join()).isEqualTo(large.build());
    assertThat(calls).containsExactly("Link", "Count");
  }

  @Test
  void aDeadlineEndsOneCallAtBothEndsAndNoOther() throws IOException {
    start(true);
    CompletableFuture<ShardReply> patient = ask(1);
    assertThat(codeOf(ask(2, CallOptions.DEFAULT.withDeadlineAfter(500, TimeUnit.MILLISECONDS))))
        .isEqualTo(Status.Code.DEADLINE_EXCEEDED);
    await().until(() -> cancelled.equals(Set.of(2)) || !open.containsKey(2));
    answer(1, ShardReply.newBuilder());
    assertThat(codeOf(patient)).isEqualTo(Status.Code.OK);
  }

  @Test
  void aBrokenStreamFailsItsCallsAsUnavailable() throws IOException {
    start(true);
    CompletableFuture<ShardReply> reply = ask(1);
    server.shutdownNow();
    assertThat(codeOf(reply)).isEqualTo(Status.Code.UNAVAILABLE);
    await().until(() -> cancelled.contains(1));
  }

  @Test
  void aNodeThatStopsFinishesItsCallsAndRefusesNewOnes() throws Exception {
    start(true);
    CompletableFuture<ShardReply> running = ask(1);
    handler.drain();
    server.shutdown();
    assertThat(codeOf(ask(2))).isEqualTo(Status.Code.UNAVAILABLE);
    answer(1, ShardReply.newBuilder());
    assertThat(codeOf(running)).isEqualTo(Status.Code.OK);
    assertThat(server.awaitTermination(1, TimeUnit.MINUTES)).isTrue();
  }

  @Test
  void aNodeOfTheFirstReleaseGetsPlainCalls() throws IOException {
    start(false);
    for (int number = 0; number < 2; number++) {
      CompletableFuture<ShardReply> reply = ask(number);
      answer(number, ShardReply.newBuilder().setCount(7));
      assertThat(reply.join().getCount()).isEqualTo(7);
    }
    assertThat(calls).containsExactly("Count", "Count");
  }
}

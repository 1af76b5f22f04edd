package io.quadshard.cluster.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Metadata;
import io.grpc.ServerMethodDefinition;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.ServerCalls;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.rpc.Errors;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class LocalCallTest {
  private final List<String> events = new CopyOnWriteArrayList<>();
  private final LocalServer server = new LocalServer();
  private int sent;

  private ClientCall<ShardQuery, ShardReply> call(
      Deadline deadline, Consumer<ServerCallStreamObserver<ShardReply>> handler) {
    ClientCall<ShardQuery, ShardReply> call =
        new LocalCall<>(
            ServerMethodDefinition.create(
                ShardServiceGrpc.getSearchMethod(),
                ServerCalls.asyncServerStreamingCall(
                    (query, caller) -> {
                      ServerCallStreamObserver<ShardReply> out =
                          (ServerCallStreamObserver<ShardReply>) caller;
                      out.setOnCancelHandler(() -> events.add("handler told"));
                      handler.accept(out);
                    })),
            server,
            deadline);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(ShardReply reply) {
            events.add("reply " + reply.getCount());
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            events.add(status.getCode().name());
          }
        },
        new Metadata());
    call.request(1);
    call.sendMessage(ShardQuery.getDefaultInstance());
    call.halfClose();
    return call;
  }

  private void sendThreeWhenReady(ServerCallStreamObserver<ShardReply> out) {
    Runnable send =
        () -> {
          while (sent < 3 && out.isReady()) {
            out.onNext(ShardReply.newBuilder().setCount(++sent).build());
            if (sent == 3) {
              out.onCompleted();
            }
          }
        };
    out.setOnReadyHandler(send);
    send.run();
  }

  @Test
  void repliesAreMadeOnlyAsTheyAreAskedFor() {
    ClientCall<ShardQuery, ShardReply> call = call(null, this::sendThreeWhenReady);
    assertThat(sent).isEqualTo(1);
    call.request(2);
    call.request(1);
    call.cancel("too late", null);
    assertThat(events).containsExactly("reply 1", "reply 2", "reply 3", "OK");
  }

  @Test
  void aCancelReachesBothEndsOnce() {
    ClientCall<ShardQuery, ShardReply> call = call(null, this::sendThreeWhenReady);
    call.cancel("enough", null);
    call.request(1);
    assertThat(events).containsExactly("reply 1", "CANCELLED", "handler told");
  }

  @Test
  void aCallEndsWithItsContext() {
    try (Context.CancellableContext context = Context.current().withCancellation()) {
      context.run(() -> call(null, out -> {}));
      assertThat(events).isEmpty();
    }
    assertThat(events).containsExactly("CANCELLED", "handler told");
  }

  @Test
  void aSilentHandlerMeetsTheDeadline() {
    call(Deadline.after(1, TimeUnit.MILLISECONDS), out -> {});

    await().until(() -> events.contains("DEADLINE_EXCEEDED"));
  }

  @Test
  void aCallThatHasEndedAlreadyNeverReachesItsHandler() {
    call(Deadline.after(-1, TimeUnit.SECONDS), out -> events.add("handled"));

    assertThat(events).containsExactly("DEADLINE_EXCEEDED");
  }

  @Test
  void aHandlerThatThrowsEndsTheCall() {
    call(
        null,
        out -> {
          throw Errors.unavailable("no");
        });
    assertThat(events).startsWith("UNAVAILABLE");
  }

  @Test
  void aServerThatStopsFailsItsCallsAndLaterOnes() {
    call(null, out -> {});

    server.close();
    call(null, out -> events.add("handled"));

    assertThat(events).containsExactly("UNAVAILABLE", "handler told", "UNAVAILABLE");
  }
}

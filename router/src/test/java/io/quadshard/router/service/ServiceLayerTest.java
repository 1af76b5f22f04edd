package io.quadshard.router.service;

import static io.quadshard.router.ScriptedNodes.COLLECTION;
import static io.quadshard.router.ScriptedNodes.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Context;
import io.grpc.Status;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ReadReply;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.router.ScriptedNodes;
import io.quadshard.router.access.Caller;
import io.quadshard.router.access.Role;
import io.quadshard.router.admission.CallLimiter;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What every call goes through, whichever port it came by. */
class ServiceLayerTest {
  private static final GetRequest GET =
      GetRequest.newBuilder().setCollection(COLLECTION).addIds("van").build();
  private static final DeleteRequest DELETE =
      DeleteRequest.newBuilder().setCollection(COLLECTION).addIds("van").build();

  private final ScriptedNodes nodes = new ScriptedNodes();
  private final ServiceLayer services = nodes.services(null);
  private final CompletableFuture<ReadReply> read = new CompletableFuture<>();

  @BeforeEach
  void script() {
    nodes.answerLater(IdTableServiceGrpc.getReadMethod(), request -> read);
    nodes.answer(IdTableServiceGrpc.getWriteMethod(), write -> WriteReply.getDefaultInstance());
  }

  private CompletableFuture<GetResponse> get(GetRequest request) {
    return services.points().get(Caller.UNRESTRICTED, request);
  }

  @Test
  void aRoleIsCheckedThoughTheAdapterDidNot() {
    assertFails(
        services.points().delete(new Caller(Role.READ), DELETE),
        Status.Code.PERMISSION_DENIED,
        "Delete needs the write role");
    assertThat(nodes.requests(IdTableServiceGrpc.getWriteMethod())).isEmpty();
    assertThat(services.points().delete(new Caller(Role.WRITE), DELETE)).isCompleted();
  }

  @Test
  void aBadRequestFailsItsFutureAndDoesNotThrow() {
    assertFails(
        get(GET.toBuilder().setCollection("a b").build()),
        Status.Code.INVALID_ARGUMENT,
        "collection");
    assertFails(
        get(GET.toBuilder().addIds("x".repeat(Limits.REQUEST_BYTES)).build()),
        Status.Code.INVALID_ARGUMENT,
        "the request is");
  }

  @Test
  void callsPastTheLimitAreRefusedAtOnceAndKeepNoWriteOut() {
    List<CompletableFuture<GetResponse>> waiting =
        Stream.generate(() -> get(GET)).limit(CallLimiter.MAX_CALLS).toList();

    assertFails(get(GET), Status.Code.RESOURCE_EXHAUSTED, "overloaded");
    assertThat(services.points().delete(Caller.UNRESTRICTED, DELETE)).isCompleted();
    read.complete(ReadReply.getDefaultInstance());
    assertThat(waiting).allMatch(call -> call.join() != null);
    assertThat(get(GET)).isCompleted();
  }

  @Test
  void largeRequestsAreRefusedBeforeTheyFillTheHeap() {
    GetRequest large =
        GET.toBuilder().addAllIds(Collections.nCopies(8_000, "x".repeat(1_000))).build();
    long fit = Runtime.getRuntime().maxMemory() / 4 / (8L * large.getSerializedSize());

    assertThat(Stream.generate(() -> get(large)).limit(fit)).noneMatch(CompletableFuture::isDone);
    assertFails(get(large), Status.Code.RESOURCE_EXHAUSTED, "overloaded");
    read.complete(ReadReply.getDefaultInstance());
    assertThat(get(large)).isCompleted();
  }

  @Test
  void aRouterThatIsStoppingLetsItsCallsEndAndTakesNoMore() {
    CompletableFuture<GetResponse> running = get(GET);
    CompletableFuture<?> drained = services.drain();

    assertFails(get(GET), Status.Code.UNAVAILABLE, "stopping");
    assertThat(drained).isNotDone();
    read.complete(ReadReply.getDefaultInstance());
    assertThat(running).isCompleted();
    assertThat(drained).isCompleted();
  }

  @Test
  void aCallWhoseCallerHasGoneIsNotRetried() throws Exception {
    Context.CancellableContext context = Context.ROOT.withCancellation();
    nodes.answer(
        IdTableServiceGrpc.getWriteMethod(),
        write -> {
          context.close();
          throw new BusyException("held", 1);
        });

    assertFails(
        context.call(() -> services.points().delete(Caller.UNRESTRICTED, DELETE)),
        Status.Code.CANCELLED);
    assertThat(nodes.requests(IdTableServiceGrpc.getWriteMethod())).hasSize(1);
  }
}

package io.quadshard.router.write;

import static io.quadshard.router.ScriptedNodes.COLLECTION;
import static io.quadshard.router.ScriptedNodes.assertFails;
import static io.quadshard.router.ScriptedNodes.idIn;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.proto.FieldMergeReply;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.router.ScriptedNodes;
import io.quadshard.router.access.Caller;
import io.quadshard.router.service.PointOperations;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Value;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class WritesTest {
  private static final MethodDescriptor<WriteRequest, WriteReply> WRITE =
      IdTableServiceGrpc.getWriteMethod();

  private final ScriptedNodes nodes = new ScriptedNodes();
  private final PointOperations points = nodes.services(null).points();

  private static PutRequest.Builder request(String... ids) {
    PutRequest.Builder request = PutRequest.newBuilder().setCollection(COLLECTION);
    Stream.of(ids).forEach(id -> request.addRecordsBuilder().setId(id).getPointBuilder().setX(1));
    return request;
  }

  private CompletableFuture<PutResponse> put(PutRequest.Builder request) {
    return points.put(Caller.UNRESTRICTED, request.build());
  }

  private static WriteReply applied(WriteRequest write) {
    return WriteReply.newBuilder().setFirstVersion(100L * write.getScope().getGroup()).build();
  }

  /** The group's first writes fail so. */
  private void refuse(int group, int times, StatusRuntimeException why) {
    AtomicInteger left = new AtomicInteger(times);
    nodes.answer(
        WRITE,
        write -> {
          if (write.getScope().getGroup() == group && left.getAndDecrement() > 0) {
            throw why;
          }
          return applied(write);
        });
  }

  private int lookUps() {
    return nodes.requests(MetadataServiceGrpc.getLookupMethod()).size();
  }

  @Test
  void resultsComeInTheOrderOfTheRequest() {
    nodes.answer(WRITE, WritesTest::applied);

    assertThat(put(request(idIn(3), idIn(1), idIn(3), idIn(2))).join().getVersionsList())
        .containsExactly(300L, 100L, 301L, 200L);
  }

  @Test
  void backPressureCostsTheMetadataNothingAndRepeatsOnlyWhatWasRefused() {
    refuse(2, 5, new BusyException("held", 1));

    put(request(idIn(1), idIn(2))).join();

    assertThat(lookUps()).isEqualTo(1);
    assertThat(nodes.requests(WRITE))
        .extracting(write -> write.getScope().getGroup())
        .containsExactly(1, 2, 2, 2, 2, 2, 2);
    assertThat(nodes.requests(WRITE).stream().distinct()).as("with the same digest").hasSize(2);
  }

  @Test
  void aStaleLayoutIsFetchedAgain() {
    refuse(1, 2, new StaleLayoutException("not installed"));

    put(request(idIn(1))).join();

    assertThat(lookUps()).isEqualTo(3);
  }

  @Test
  void aRefusalStandsIfNothingCanHaveBeenStored() {
    refuse(2, 1, Errors.exhausted("full"));
    nodes.earlierAttempt = new NotLeaderException(2, "", false);

    assertFails(put(request(idIn(2))), Status.Code.RESOURCE_EXHAUSTED, "full");
  }

  @Test
  void aRefusalDoesNotStandBesideAPartThatWasStored() {
    refuse(2, 1, Errors.exhausted("full"));

    assertFails(put(request(idIn(1), idIn(2))), Status.Code.UNAVAILABLE, "may be stored", "full");
  }

  @Test
  void norAfterAnAttemptOfUnknownOutcomeHoweverManyRetriesCameBetween() {
    nodes.earlierAttempt = NotLeaderException.deposed(2);
    nodes.answer(
        WRITE,
        write -> {
          nodes.earlierAttempt = null;
          throw nodes.requests(WRITE).size() == 1
              ? new BusyException("held", 1)
              : Errors.exhausted("full");
        });

    assertFails(put(request(idIn(2))), Status.Code.UNAVAILABLE, "may be stored", "full");
  }

  @Test
  void aGroupThatIsOutOfReachIsAnOutageToTheCaller() {
    refuse(2, 1, new GroupUnavailableException("n2 is down", false));

    assertFails(put(request(idIn(2))), Status.Code.UNAVAILABLE, "n2 is down");
  }

  @Test
  void aMergeThatOneGroupWouldRefuseIsSentToNone() {
    nodes.answer(
        IdTableServiceGrpc.getCheckMergeMethod(),
        check ->
            FieldMergeReply.newBuilder()
                .setRefusal(check.getWrites(0).getScope().getGroup() == 4 ? "too large" : "")
                .build());

    assertFails(
        put(request(idIn(1), idIn(4)).setMergeFields(true)),
        Status.Code.INVALID_ARGUMENT,
        "too large");
    assertThat(nodes.requests(WRITE)).isEmpty();
  }

  @Test
  void oneGroupsSubBatchesGoInOrder() {
    CompletableFuture<WriteReply> first = new CompletableFuture<>();
    nodes.answerLater(WRITE, write -> first);
    PutRequest.Builder large = request(idIn(1), idIn(1), idIn(1), idIn(1));
    large
        .getRecordsBuilderList()
        .forEach(
            record ->
                record.putFields("text", Value.newBuilder().setText("x".repeat(200_000)).build()));

    CompletableFuture<PutResponse> put = put(large);
    assertThat(nodes.requests(WRITE)).extracting(WriteRequest::getPutsCount).containsExactly(3);
    first.complete(WriteReply.getDefaultInstance());

    assertThat(put).isCompleted();
    assertThat(nodes.requests(WRITE)).extracting(WriteRequest::getPutsCount).containsExactly(3, 1);
  }

  /** All of it happens on this thread, so a write that parked one would never return. */
  @Test
  void writesThatWaitHoldNoThreadAndKeepNoOtherWaiting() {
    CompletableFuture<WriteReply> silent = new CompletableFuture<>();
    nodes.answerLater(
        WRITE,
        write ->
            write.getScope().getGroup() == 2
                ? silent
                : CompletableFuture.completedFuture(applied(write)));
    String waitingId = idIn(2);
    List<CompletableFuture<PutResponse>> waiting =
        Stream.generate(() -> put(request(waitingId))).limit(5_000).toList();

    assertThat(put(request(idIn(1)))).isCompleted();
    assertThat(waiting).noneMatch(CompletableFuture::isDone);
    silent.complete(WriteReply.getDefaultInstance());
    assertThat(waiting).allMatch(put -> put.join().getVersionsCount() == 1);
  }
}

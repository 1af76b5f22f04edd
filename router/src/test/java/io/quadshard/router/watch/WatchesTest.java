package io.quadshard.router.watch;

import static io.quadshard.router.ScriptedNodes.COLLECTION;
import static io.quadshard.router.ScriptedNodes.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.Edits;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.router.ScriptedNodes;
import io.quadshard.router.access.Caller;
import io.quadshard.router.service.PointOperations;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Watches of the box from (0, 0) to (10, 10), on scripted journals of which only the first slice's
 * has edits.
 */
class WatchesTest {
  private final ScriptedNodes nodes = new ScriptedNodes();
  private final PointOperations points = nodes.services(null).points();

  private final List<Edit> journal = new ArrayList<>();
  private final List<Runnable> waiting = new ArrayList<>();
  private StoredRecord van;
  private long journalStart;
  private StatusRuntimeException outage;

  /** One watch, and what it has been sent. */
  private final class Client {
    final List<WatchResponse> responses = new ArrayList<>();
    final Context.CancellableContext context = Context.ROOT.withCancellation();
    CompletableFuture<Boolean> room = CompletableFuture.completedFuture(true);
    CompletableFuture<?> call;

    Client(ByteString token) {
      WatchRequest.Builder request =
          WatchRequest.newBuilder().setCollection(COLLECTION).setResumeToken(token);
      request
          .addFencesBuilder()
          .setName("depot")
          .getRegionBuilder()
          .getBoxBuilder()
          .setEast(10)
          .setNorth(10);
      context.run(
          () ->
              call =
                  points.watch(
                      Caller.UNRESTRICTED,
                      request.build(),
                      response -> {
                        responses.add(response);
                        return room;
                      }));
    }

    List<String> events() {
      return responses.stream()
          .flatMap(response -> response.getEventsList().stream())
          .map(event -> event.getKind() + " " + (int) event.getRecord().getPoint().getX())
          .toList();
    }

    ByteString token() {
      return responses.get(responses.size() - 1).getResumeToken();
    }
  }

  @BeforeEach
  void serveJournals() {
    nodes.answerLater(IdTableServiceGrpc.getFollowMethod(), this::follow);
  }

  private CompletableFuture<FollowReply> follow(FollowRequest request) {
    if (outage != null) {
      return CompletableFuture.failedFuture(outage);
    }
    boolean first = request.getScope().getGroup() == 1;
    int end = first ? journal.size() : 0;
    int from = (int) request.getPosition();
    FollowReply.Builder reply =
        FollowReply.newBuilder().setStart(first ? journalStart : 0).setEnd(end);
    if (request.hasPosition() && from == end) {
      CompletableFuture<Boolean> changed = new CompletableFuture<>();
      waiting.add(() -> changed.complete(true));
      return changed.thenCompose(now -> follow(request));
    }
    if (request.hasPosition()) {
      reply
          .addPagesBuilder()
          .setPosition(from)
          .setCount(end - from)
          .setEdits(
              Edits.newBuilder().addAllEdits(journal.subList(from, end)).build().toByteString());
    }
    return CompletableFuture.completedFuture(reply.build());
  }

  private void moveTo(double... xs) {
    for (double x : xs) {
      StoredRecord next =
          StoredRecord.newBuilder().setId(ByteString.copyFromUtf8("van")).setX(x).setY(5).build();
      journal.add(EditCodec.pack(van, next, false));
      van = next;
    }
    List<Runnable> due = List.copyOf(waiting);
    waiting.clear();
    due.forEach(Runnable::run);
  }

  @Test
  void eachEditThatTouchesAFenceIsOneEvent() {
    Client client = new Client(ByteString.EMPTY);

    moveTo(20, 5, 6, 30, 40);

    assertThat(client.events()).containsExactly("KIND_ENTER 5", "KIND_MOVE 6", "KIND_EXIT 30");
  }

  @Test
  void aWatchResumesAfterItsTokenAndEndsWhenItsCallerGoes() {
    Client first = new Client(ByteString.EMPTY);
    moveTo(5);
    first.context.close();
    moveTo(6, 30);

    assertThat(new Client(first.token()).events()).containsExactly("KIND_MOVE 6", "KIND_EXIT 30");
    assertThat(first.events()).containsExactly("KIND_ENTER 5");
    assertFails(first.call, Status.Code.CANCELLED);
  }

  @Test
  void aTokenThatTheJournalNoLongerReachesIsRefusedAtOnce() {
    ByteString token = new Client(ByteString.EMPTY).token();
    moveTo(5, 6);
    journalStart = 1;

    assertFails(new Client(token).call, Status.Code.OUT_OF_RANGE, "no longer kept");
  }

  @Test
  void aSlowWatcherHoldsUpNoOtherAndMissesNothing() {
    Client slow = new Client(ByteString.EMPTY);
    Client quick = new Client(ByteString.EMPTY);
    slow.room = new CompletableFuture<>();

    moveTo(IntStream.range(0, 50_000).mapToDouble(i -> i % 10).toArray());
    assertThat(quick.events()).hasSize(50_000);
    assertThat(slow.responses).hasSize(2);
    slow.room.complete(true);

    assertThat(slow.events()).isEqualTo(quick.events());
  }

  @Test
  void aJournalThatIsOutOfReachEndsTheWatch() {
    Client client = new Client(ByteString.EMPTY);
    outage = new GroupUnavailableException("n1 is down", false);

    moveTo();

    assertFails(client.call, Status.Code.UNAVAILABLE, "n1 is down");
  }
}

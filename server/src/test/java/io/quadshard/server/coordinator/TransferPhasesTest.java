package io.quadshard.server.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.SoleReplica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A pivot's move, with the real catalog and two data groups that only note what they are asked. */
class TransferPhasesTest {
  private final Catalog state = new Catalog();
  private final List<String> calls = new ArrayList<>();
  private String failing = "";
  private Runnable meanwhile = () -> {};
  private final TransferPhases phases =
      new TransferPhases(new LocalCatalog(), new NotingGroups(), new SimpleMeterRegistry());
  private Layout layout;

  @BeforeEach
  void create() throws IOException {
    state.apply(
        CatalogCommand.newBuilder()
            .setCreate(
                Creation.newBuilder()
                    .setCollection(Collection.newBuilder().setName("fleet"))
                    .setRoot(RecordCodec.store(Key.of(0, 0, "old")))
                    .addAllGroups(List.of(1, 2, 1, 2)))
            .build()
            .toByteString(),
        0);
    layout = Layout.of(entry().getLayout());
  }

  private CatalogEntry entry() {
    return state.entry("fleet");
  }

  private void move() {
    phases.run(
        layout,
        MapTransition.moving(layout.map(), new Strips(Key.of(0, 0, "old"), Key.of(1, 1, "new"))));
  }

  @Test
  void writesArePausedOnlyForTheLastCopyAndTheSwitch() {
    move();

    assertThat(calls)
        .containsExactly(
            "Flush", "Send", "Flush", "Pause", "Send", "Survey", "SwitchMap", "Release");
    assertThat(entry().hasTransfer()).isFalse();
    assertThat(entry().getLayout().getEpoch()).isEqualTo(2);
    assertThat(entry().getRecent(0).getTransfer().getNewPivot().getId()).isEqualTo("new");
  }

  @Test
  void aHoldThatFailsGoesBackToCopyingAndLetsWritesResume() {
    failing = "Survey";
    assertThatThrownBy(this::move).isInstanceOf(GroupUnavailableException.class);
    assertThat(entry().getLayout().getEpoch()).isEqualTo(1);
    failing = "";
    calls.clear();

    phases.resume(layout.id());

    assertThat(calls).startsWith("Resume", "Flush", "Send", "Flush", "Pause").endsWith("Release");
  }

  @Test
  void aSwitchThatFailsIsOnlyEverFinished() {
    failing = "SwitchMap";
    assertThatThrownBy(this::move).isInstanceOf(GroupUnavailableException.class);
    assertThat(entry().getLayout().getEpoch()).as("routers have the new map").isEqualTo(2);
    failing = "";
    calls.clear();

    phases.resume(layout.id());

    assertThat(calls).containsExactly("SwitchMap", "Release");
  }

  @Test
  void aCoordinatorThatWasOvertakenChangesNothing() {
    meanwhile =
        () -> {
          meanwhile = () -> {};
          phases.resume(layout.id());
        };

    assertThatThrownBy(this::move).isInstanceOf(TransferConflictException.class);

    assertThat(entry().hasTransfer()).isFalse();
    assertThat(entry().getRecentCount()).isEqualTo(1);
  }

  private final class NotingGroups implements PeerClient {
    @Override
    public int dataGroups() {
      return 2;
    }

    @Override
    @SuppressWarnings("unchecked")
    public <Q, R> CompletableFuture<R> call(
        int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
      meanwhile.run();
      String name =
          request instanceof HoldRequest hold
              ? (HoldState.decode(hold.getHoldState()).writesPaused() ? "Pause" : "Resume")
              : method.getBareMethodName();
      if (calls.isEmpty() || !calls.get(calls.size() - 1).equals(name)) {
        calls.add(name);
      }
      Object reply =
          name.equals("Survey")
              ? ShardStats.newBuilder()
                  .putAllShardSizes(Map.of(1L, 1L, 2L, 1L, 3L, 1L, 4L, 1L))
                  .build()
              : name.equals("Send") ? SendReply.getDefaultInstance() : Done.getDefaultInstance();
      return name.equals(failing)
          ? CompletableFuture.failedFuture(new GroupUnavailableException("down", true))
          : CompletableFuture.completedFuture((R) reply);
    }

    @Override
    public GroupOrder order(int offset) {
      return new GroupOrder(List.of(1, 2), true);
    }

    @Override
    public boolean haveCapacity() {
      return true;
    }
  }

  private final class LocalCatalog extends SoleReplica<Catalog, Long> {
    @Override
    public CompletableFuture<Long> submit(MessageLite command) {
      try {
        return CompletableFuture.completedFuture(state.apply(command.toByteString(), 0));
      } catch (IOException | StatusRuntimeException e) {
        return CompletableFuture.failedFuture(e);
      }
    }

    @Override
    public <T> T readLocal(Function<Catalog, T> reader) {
      return reader.apply(state);
    }
  }
}

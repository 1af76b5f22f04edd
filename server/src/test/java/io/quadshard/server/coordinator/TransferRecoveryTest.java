package io.quadshard.server.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.ResolveReply;
import io.quadshard.cluster.proto.ResolveRequest;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferRecord;
import io.quadshard.cluster.proto.TransferStart;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.raft.SoleReplica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What a new coordinator makes of the transfers that it finds, with some groups down. */
class TransferRecoveryTest {
  private static final long COLLECTION = 1;

  private final Catalog catalog = new Catalog();
  private final Set<Integer> down = new HashSet<>();

  /** By group: the switch that it has logged. */
  private final Map<Integer, SwitchRequest> switches = new HashMap<>();

  private final List<EndRequest> ends = new ArrayList<>();

  /** Shards 1 to 4 are in groups 1 to 4. */
  @BeforeEach
  void create() {
    catalog.beginEntry(DataFormat.VERSION);
    log(
        CatalogCommand.newBuilder()
            .setCreate(
                Creation.newBuilder()
                    .setCollection(Collection.newBuilder().setName("fleet"))
                    .addAllGroups(List.of(1, 2, 3, 4))
                    .addAllSliceGroups(List.of(1, 2, 3, 4))));
    log(CatalogCommand.newBuilder().setInstalled(Done.getDefaultInstance()));
  }

  @Test
  void aTransferThatHadNotSwitchedIsAbortedInEveryGroup() {
    start(relocation(1, 2));

    recover();

    assertThat(switches).isEmpty();
    assertThat(releasedGroups()).containsExactly(1, 2, 3, 4);
    assertThat(entry().getTransfersList()).isEmpty();
    assertThat(layout().epoch()).isEqualTo(1);
  }

  @Test
  void aTransferThatItsDecidingGroupHasSwitchedIsFinished() {
    switches.put(1, start(relocation(1, 2)));

    recover();

    assertThat(switches).containsOnlyKeys(1, 2, 3, 4);
    assertThat(entry().getTransfersList()).isEmpty();
    assertThat(layout().epoch()).isEqualTo(2);
  }

  @Test
  void nothingIsGuessedWhileOnlyALostDecidingGroupKnowsTheOutcome() {
    switches.put(1, start(relocation(1, 2)));
    down.add(1);

    assertThatThrownBy(this::recover).isInstanceOf(GroupUnavailableException.class);

    assertThat(ends).isEmpty();
    assertThat(layout().epoch()).isEqualTo(1);
  }

  @Test
  void keysThatHaveLeftALostDecidingGroupAreReleased() {
    switches.put(2, start(relocation(1, 2)));
    down.add(1);

    assertThatThrownBy(this::recover).isInstanceOf(GroupUnavailableException.class);

    assertThat(releasedGroups()).containsExactly(2, 3, 4);
    assertThat(layout().epoch()).isEqualTo(2);
  }

  @Test
  void onlyTheKeysOfALostSourceThatMayNotHaveSwitchedStayHeld() {
    Strips strips = new Strips(layout().map().splits().get(0).pivot(), Key.of(5, 5, "next"));
    SwitchRequest move =
        start(LayoutCodec.changes(MapTransition.moving(layout().map(), strips)).get(0));
    int lost = move.getSourceGroups(1);
    switches.put(move.getSourceGroups(0), move);
    down.add(lost);

    assertThatThrownBy(this::recover).isInstanceOf(GroupUnavailableException.class);

    assertThat(ends).hasSize(3).allMatch(end -> end.getStrandedGroupsList().equals(List.of(lost)));
  }

  @Test
  void anAbortThatWaitsForAGroupKeepsNoLaterSwitchOutOfTheCatalog() {
    start(relocation(1, 2));
    switches.put(3, start(relocation(3, 2)));
    down.add(4);

    assertThatThrownBy(this::recover).isInstanceOf(GroupUnavailableException.class);

    assertThat(layout().map().shards()).extracting(Leaf::group).containsExactly(1, 2, 2, 4);
  }

  @Test
  void anAbortDoesNotWaitForANewGroupThatNeverCameUp() {
    start(relocation(1, 5));
    down.add(5);

    recover();

    assertThat(entry().getTransfersList()).isEmpty();
  }

  private LayoutChange relocation(int shard, int group) {
    ShardMap map = layout().map();
    IdentityHashMap<ShardMap, ShardMap> moved = new IdentityHashMap<>();
    moved.put(map.shards().get(shard - 1), new Leaf(layout().lastShard() + 1, group));
    return LayoutCodec.changes(MapTransition.replacing(map, map.replacing(moved))).get(0);
  }

  /** Logs a transfer, and returns the switch that its coordinator would send. */
  private SwitchRequest start(LayoutChange change) {
    long id = entry().getLastTransfer() + 1;
    Transition transition = new Transition(layout(), change);
    log(
        CatalogCommand.newBuilder()
            .setStartTransfers(
                TransferStart.newBuilder()
                    .setEpoch(layout().epoch())
                    .addTransfers(TransferRecord.newBuilder().setId(id).setChange(change))));
    return TransferPhases.switchRequest(id, transition, change).build();
  }

  private void recover() {
    Replica<Catalog, Long> replica = new Metadata();
    PeerClient peers = new Groups();
    TransferPhases phases = new TransferPhases(replica, peers, new SimpleMeterRegistry());
    new TransferRunner(replica, peers, Runnable::run, phases, COLLECTION, new SchedulingState())
        .catchUp();
  }

  private List<Integer> releasedGroups() {
    return ends.stream()
        .filter(end -> end.getStrandedGroupsCount() == 0)
        .map(end -> end.getScope().getGroup())
        .toList();
  }

  private CatalogEntry entry() {
    return catalog.entry(COLLECTION);
  }

  private Layout layout() {
    return Layout.of(entry().getLayout());
  }

  private void log(CatalogCommand.Builder command) {
    new Metadata().submit(command.setCollectionId(COLLECTION).build()).join();
  }

  private final class Metadata extends SoleReplica<Catalog, Long> {
    @Override
    public CompletableFuture<Long> submit(MessageLite command) {
      try {
        return CompletableFuture.completedFuture(catalog.apply(command.toByteString(), 0));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public <T> T readLocal(Function<Catalog, T> reader) {
      return reader.apply(catalog);
    }
  }

  private final class Groups implements PeerClient {
    @Override
    public ClusterView view() {
      return new ClusterView(new Topology(Roster.getDefaultInstance()), Map.of());
    }

    @Override
    @SuppressWarnings("unchecked")
    public <Q, R> CompletableFuture<R> call(
        int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
      return down.contains(group)
          ? CompletableFuture.failedFuture(new GroupUnavailableException("down", true))
          : CompletableFuture.completedFuture((R) answer(group, request));
    }

    private Object answer(int group, Object request) {
      if (request instanceof ResolveRequest resolve) {
        ResolveReply.Builder reply = ResolveReply.newBuilder();
        Optional.ofNullable(switches.get(group))
            .filter(switched -> switched.getTransfer() == resolve.getTransfer())
            .ifPresent(reply::setSwitched);
        return reply.build();
      }
      if (request instanceof SwitchRequest switching) {
        switches.put(group, switching);
      } else {
        ends.add((EndRequest) request);
      }
      return Done.getDefaultInstance();
    }
  }
}

package io.quadshard.server.leader;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.server.node.NodeServices;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.SoleReplica;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Work is counted in bytes allocated, which a busy machine does not change. */
class IdleCollectionsTest {
  @Test
  void aTickCostsNoMoreForThousandsOfIdleCollectionsThanForOne() throws IOException {
    assertThat(bytesForTicks(2_000)).isLessThan(2 * bytesForTicks(1));
  }

  private static long bytesForTicks(int collections) throws IOException {
    DataStateMachine data = new DataStateMachine(new DataStateMachine.Identity(1, 1, 0));
    Catalog catalog = new Catalog();
    catalog.beginEntry(DataFormat.VERSION);
    data.beginEntry(DataFormat.VERSION);
    for (int id = 1; id <= collections; id++) {
      Collection collection =
          Collection.newBuilder().setName("c" + id).setManualBalance(true).build();
      catalog.apply(
          CatalogCommand.newBuilder()
              .setCreate(
                  Creation.newBuilder()
                      .setCollection(collection)
                      .addAllGroups(List.of(1, 1, 1, 1))
                      .addSliceGroups(1))
              .build()
              .toByteString(),
          0);
      catalog.apply(
          CatalogCommand.newBuilder()
              .setCollectionId(id)
              .setInstalled(Done.getDefaultInstance())
              .build()
              .toByteString(),
          0);
      data.apply(
          DataCommand.newBuilder().setInstall(catalog.entry(id).getLayout()).build().toByteString(),
          0);
      // Each holds a record that expires tomorrow.
      data.apply(
          DataCommand.newBuilder()
              .setWrite(
                  WriteRequest.newBuilder()
                      .setScope(Scope.newBuilder().setCollectionId(id))
                      .setDigest(ByteString.copyFromUtf8("d"))
                      .setTtlMillis(TimeUnit.DAYS.toMillis(1))
                      .addPuts(StoredRecord.newBuilder().setId(ByteString.copyFromUtf8("van"))))
              .build()
              .toByteString(),
          System.currentTimeMillis());
      data.endEntry();
    }
    NodeServices services =
        new NodeServices(
            new Leading<>(catalog),
            new EmptySurveys(),
            Runnable::run,
            write -> {},
            Webhooks.NONE,
            new SimpleMeterRegistry());
    Runnable groupTick = services.addGroup(1, new Leading<>(data));
    Runnable tick =
        () -> {
          groupTick.run();
          services.tickCoordinator();
          assertThat(data.approximateBytes() + catalog.approximateBytes()).isPositive();
        };
    tick.run();
    tick.run();

    com.sun.management.ThreadMXBean threads =
        (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    IntStream.range(0, 50).forEach(i -> tick.run());
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  private static final class Leading<S extends StateMachine<R>, R> extends SoleReplica<S, R> {
    private final S state;

    Leading(S state) {
      this.state = state;
    }

    @Override
    public CompletableFuture<R> submit(MessageLite command) {
      throw new AssertionError("an idle collection logged a command");
    }

    @Override
    public <T> T readLocal(Function<S, T> reader) {
      return reader.apply(state);
    }
  }

  /** A new coordinator surveys each collection once. */
  private static final class EmptySurveys implements PeerClient {
    @Override
    public ClusterView view() {
      Names node = Names.newBuilder().addNames("n1").build();
      return new ClusterView(
          new Topology(
              Roster.newBuilder()
                  .addNodes(Member.newBuilder().setId("n1"))
                  .addGroups(node)
                  .addGroups(node)
                  .setFormatVersion(DataFormat.VERSION)
                  .build()),
          Map.of());
    }

    @Override
    @SuppressWarnings("unchecked")
    public <Q, R> CompletableFuture<R> call(
        int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
      assertThat(method).isEqualTo(GroupServiceGrpc.getSurveyMethod());
      return CompletableFuture.completedFuture(
          (R)
              ShardStats.newBuilder()
                  .putAllShardSizes(Map.of(1L, 0L, 2L, 0L, 3L, 0L, 4L, 0L))
                  .build());
    }
  }
}

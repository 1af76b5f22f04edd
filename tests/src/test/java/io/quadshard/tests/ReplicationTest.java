package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.quadshard.client.Records;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.proto.ReadRequest;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Threads;
import io.quadshard.server.storage.DurableFiles;
import io.quadshard.v1.BackupRequest;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Three nodes with three replicas. */
class ReplicationTest extends ClusterTest {
  private final TcpProxies proxies = new TcpProxies();
  private Model model;

  @Override
  TestCluster newCluster(Path folder) throws IOException {
    return new TestCluster(folder, 3, 3, proxies);
  }

  @BeforeEach
  void load() {
    cluster.awaitSettled();
    model = new Model(cluster.create());
    model.put(Model.scatter("r", 300, new Random(1)));
  }

  @Test
  void aLeadersDeathGoesUnseenAndItCatchesUpBySnapshotAndLeadsAgain() {
    String victim = cluster.status().getGroups(0).getLeader();
    try (Writer writer = new Writer(cluster, model)) {
      writer.awaitWrites();
      cluster.stop(victim);
    }
    List<String> others = cluster.nodeIds().stream().filter(id -> !id.equals(victim)).toList();
    long missed =
        10
            + NodeServiceGrpc.newBlockingStub(cluster.dial(cluster.addressOf(others.get(0))))
                .describe(Done.getDefaultInstance())
                .getReplicasOrThrow(1)
                .getApplied();
    // Until no log has the entries that it missed, which its absence must not prevent.
    Random random = new Random(2);
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(1))
        .until(
            () -> {
              model.put(Model.scatter("more" + "-".repeat(500), 500, random));
              return others.stream().allMatch(id -> firstEntry(id) > missed);
            });
    cluster.heal();
    cluster.awaitSettled();

    assertThat(cluster.status().getGroupsList())
        .extracting(GroupStatus::getLeader)
        .containsAll(cluster.nodeIds());
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void aLeaderThatIsCutOffServesNoStaleRead() {
    GroupStatus slice = cluster.groupOfId("r0");
    var direct =
        IdTableServiceGrpc.newBlockingStub(cluster.dial(cluster.addressOf(slice.getLeader())));
    Queue<CallInterceptor.Call> reads = cluster.interceptor.record("Read");
    model.collection.get("r0");
    ReadRequest read = (ReadRequest) reads.element().request();
    assertThat(direct.read(read).getRecordsCount()).isEqualTo(1);

    proxies.isolate(slice.getLeader());
    long cut = System.nanoTime();
    CompletableFuture<List<Long>> write =
        model.collection.putAsync(List.of(Records.of("r0", 1, 1)));
    // Ratis goes on leading for over a second. Reads must stop sooner, when the lease does.
    await()
        .pollInterval(Duration.ofMillis(10))
        .until(() -> System.nanoTime() - cut > TimeUnit.MILLISECONDS.toNanos(300));
    assertFails(Status.Code.UNAVAILABLE, () -> direct.read(read), "does not lead");
    write.join();
    assertFails(Status.Code.UNAVAILABLE, () -> direct.read(read), "does not lead");
    model.points.put("r0", Records.point(1, 1));
    model.check();
  }

  @Test
  void aRetryThroughAnotherRouterAfterAFailoverUndoesNothing() throws IOException {
    PutRequest first =
        PutRequest.newBuilder()
            .setCollection(model.collection.name())
            .setRequestId("once")
            .addRecords(Records.of("van", 1, 1))
            .build();
    PutResponse answer = cluster.points().put(first);
    model.put(List.of(Records.of("van", -2, -2)));
    cluster.stop(cluster.groupOfId("van").getLeader());
    assertThat(
            PointServiceGrpc.newBlockingStub(cluster.dial(Address.parse(cluster.addRouter())))
                .put(first))
        .isEqualTo(answer);
    model.check();
  }

  @Test
  void aBackupRidesThroughAFailover() {
    model.put(Model.scatter("r" + "-".repeat(900), 3_000, new Random(1)));
    // The second page of one of n3's slices never comes.
    CallInterceptor.Gate second =
        cluster.interceptor.hold(
            call ->
                call.request() instanceof DumpRequest dump
                    && dump.getCursor() > 0
                    && call.node().equals("n3"));
    CompletableFuture<List<String>> ids =
        CompletableFuture.supplyAsync(
            () -> {
              List<String> seen = new ArrayList<>();
              ClusterServiceGrpc.newBlockingStub(cluster.channel())
                  .backup(BackupRequest.getDefaultInstance())
                  .forEachRemaining(
                      page -> page.getRecordsList().forEach(record -> seen.add(record.getId())));
              return seen;
            },
            Threads.cached("test"));
    second.awaitCall();
    cluster.stop("n3");
    assertThat(Set.copyOf(ids.join())).isEqualTo(model.points.keySet());
    assertThat(ids.join()).as("the walk goes on where it was").hasSize(model.points.size());
  }

  @Test
  void aNodeThatLeavesHandsOverFirst() {
    try (Writer writer = new Writer(cluster, model)) {
      writer.awaitWrites();
      cluster.node("n1").leave();
      // Its Raft still runs, so no follower has missed it: only a hand-over can have done this.
      await()
          .untilAsserted(
              () ->
                  assertThat(cluster.status().getGroupsList())
                      .extracting(GroupStatus::getLeader)
                      .containsOnly("n2", "n3"));
      cluster.stop("n1");
    }
    model.check();
  }

  @Test
  void aDamagedReplicaIsRefusedByNameAndThenCopiedFromItsPeers() throws IOException {
    cluster.stop("n3");
    Path segment =
        files("n3", "log_inprogress.*").stream()
            .filter(file -> file.toString().contains("000000000003"))
            .findFirst()
            .orElseThrow();
    byte[] bytes = Files.readAllBytes(segment);
    bytes[12] ^= 1;
    Files.write(segment, bytes);
    Path replica = segment.getParent().getParent();
    assertThatThrownBy(() -> cluster.start("n3"))
        .hasMessageContainingAll(segment + " is damaged", "move " + replica + " away");

    DurableFiles.deleteTree(replica);
    cluster.start("n3");
    cluster.awaitSettled();
    assertThat(cluster.status().getGroups(3).getLeader()).isEqualTo("n3");
    model.check();
  }

  @Test
  void aFullDiskOnAnyNodeRefusesWholeBatchesAndLosesNothing() {
    PutRequest put =
        PutRequest.newBuilder()
            .setCollection(model.collection.name())
            .addAllRecords(Model.scatter("late", 50, new Random(2)))
            .build();
    cluster.freeDisk.put("n2", 30L << 20);
    await().until(() -> !cluster.status().getNodes(1).getNoRoom().isEmpty());
    assertFails(Status.Code.RESOURCE_EXHAUSTED, () -> cluster.points().put(put), "disk of node n2");
    model.delete("r1");
    model.check();

    cluster.nodeIds().forEach(id -> cluster.freeDisk.put(id, 0L));
    assertFails(
        Status.Code.RESOURCE_EXHAUSTED,
        () -> model.collection.delete(List.of("r2", "r3", "r4")),
        "disk");
    model.check();

    cluster.freeDisk.clear();
    await().ignoreExceptions().untilAsserted(() -> model.put(put.getRecordsList()));
    model.check();
  }

  /** Of group 1. */
  private long firstEntry(String node) {
    File group =
        cluster
            .folderOf(node)
            .resolve("raft")
            .toFile()
            .listFiles((folder, name) -> name.endsWith("000001"))[0];
    return Stream.of(new File(group, "current").list((folder, name) -> name.startsWith("log_")))
        .mapToLong(name -> Long.parseLong(name.replaceAll("^\\D+|-.*", "")))
        .min()
        .orElse(0);
  }

  private List<Path> files(String node, String name) {
    try (Stream<Path> paths = Files.walk(cluster.folderOf(node).toRealPath())) {
      return paths.filter(path -> path.getFileName().toString().matches(name)).toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

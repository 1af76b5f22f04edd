package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.Names;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** What a running group writes to its log and snapshots. */
@Execution(ExecutionMode.CONCURRENT)
class RaftStorageTest extends OneGroup {
  @Test
  void theLogIsReplayed() throws IOException {
    write(20, NEVER);
    assertThat(files("snapshot")).isEmpty();
    assertThat(recover()).isEqualTo(names(20));
  }

  @Test
  void aFirstSnapshotWithNoWriteAfterItPurgesTheLog() throws IOException {
    write(2, NEVER);
    try (RaftHost host = host(50_000)) {
      Replica<Names, Integer> replica = open(host, true);
      names(10).forEach(name -> replica.submit(name).join());
      assertThat(files("log_0-")).hasSize(1);
      replica.submit(CollectionName.newBuilder().setName("x".repeat(60_000)).build()).join();
      await().until(() -> files("log_0-").isEmpty());
    }
  }

  @Test
  void snapshotsLetTheLogBePurged() throws IOException {
    try (RaftHost host = host(OFTEN)) {
      Replica<Names, Integer> replica = open(host, false);
      names(300).forEach(name -> replica.submit(name).join());
      await().until(() -> files("log_0-").isEmpty() && files("snapshot").size() == 1);
    }
    assertThat(recover()).isEqualTo(names(300));
  }

  @Test
  void largeEntriesThatOverlapKeepTheirOrderThroughSnapshots() throws IOException {
    List<CollectionName> mixed =
        IntStream.range(0, 200)
            .mapToObj(
                i ->
                    CollectionName.newBuilder()
                        .setName(i + "x".repeat(i % 3 == 0 ? 10 : 100_000))
                        .build())
            .toList();
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, false);
      List<CompletableFuture<Integer>> results = mixed.stream().map(replica::submit).toList();
      assertThat(results.stream().map(CompletableFuture::join))
          .isEqualTo(IntStream.rangeClosed(1, 200).boxed().toList());
      await().until(() -> !files("snapshot").isEmpty());
    }
    assertThat(recover().equals(mixed)).isTrue();
  }

  @Test
  void concurrentCommandsKeepTheirOrderAndTheirResults() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, false);
      List<CompletableFuture<Integer>> results = names(500).stream().map(replica::submit).toList();
      assertThat(results.stream().map(CompletableFuture::join))
          .isEqualTo(IntStream.rangeClosed(1, 500).boxed().toList());
    }
    assertThat(recover()).isEqualTo(names(500));
  }

  @Test
  void anEntryThatFailsWhileTheHostClosesNeitherHangsItNorIsLost() throws IOException {
    CompletableFuture<Void> applying = new CompletableFuture<>();
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica =
          host.define(
              1,
              () ->
                  new Names() {
                    @Override
                    public Integer apply(ByteString command, long timeMillis) throws IOException {
                      applying.complete(null);
                      await().until(RaftStorageTest::isRatisWaitingForAnUpdater);
                      throw new IOException("cannot apply");
                    }
                  });
      host.open(7, 1, List.of(SELF), false);
      await().until(replica::isLeader);
      assertThat(replica.submit(names(1).get(0))).isNotCompleted();
      applying.join();
    }
    assertThat(failure.join()).hasMessage("cannot apply");
    assertThat(recover()).isEqualTo(names(1));
  }

  private static boolean isRatisWaitingForAnUpdater() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Stream::of)
        .anyMatch(frame -> frame.getMethodName().equals("stopAndJoin"));
  }

  @Test
  void aLogThatCannotBeWrittenIsReportedAndLosesNothing() throws IOException {
    write(5, NEVER);
    Path log = files("log_inprogress").get(0).getParent();
    Path away = log.resolveSibling("away");
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, true);
      Files.move(log, away);
      CompletableFuture<Integer> sixth = replica.submit(names(6).get(5));
      await().until(failure::isDone);
      assertThat(failure.join()).hasMessageContaining("cannot write the log in " + log.getParent());
      assertThat(sixth.exceptionally(error -> 0).getNow(0)).as("not acknowledged").isZero();
      Files.move(away, log);
    }
    assertThat(recover()).startsWith(names(5).toArray(CollectionName[]::new));
  }

  @Test
  void aLongPauseDoesNotCloseTheServerAndNoFlushIsLeftToChance() {
    RaftProperties settings =
        RatisSettings.properties(
            new RaftHost.Settings(
                SELF, folder, new Address(Address.LOOPBACK, 0), false, null, NEVER));
    assertThat(RaftServerConfigKeys.closeThreshold(settings).toLong(TimeUnit.DAYS))
        .isGreaterThan(365);
    assertThat(
            RaftServerConfigKeys.Log.unsafeFlushEnabled(settings)
                || RaftServerConfigKeys.Log.asyncFlushEnabled(settings))
        .isFalse();
  }

  @Test
  void onlyTheNewestUnfinishedInstallationKeepsItsChunks() throws IOException {
    Path old = Files.createDirectories(folder.resolve("tmp/snapshot-old"));
    Path current = Files.createDirectories(folder.resolve("tmp/snapshot-new"));
    Files.setLastModifiedTime(old, FileTime.fromMillis(0));
    new GroupFolder(folder).freeDiskForChunk();
    assertThat(old).doesNotExist();
    assertThat(current).exists();
  }

  @Test
  void anEntryThatRatisWouldChokeOnIsRefusedAndTheLeaderStays() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, false);
      assertThatThrownBy(
              () ->
                  replica
                      .submit(CollectionName.newBuilder().setName("x".repeat(5 << 20)).build())
                      .join())
          .hasMessageContaining("fits no entry");
      assertThat(replica.submit(names(1).get(0)).join()).isEqualTo(1);
    }
  }
}

package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.internal.CollectionName;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One group on a real Ratis log, stopped and started again over changed files. */
@Execution(ExecutionMode.CONCURRENT)
class RaftStorageTest {
  private static final String SELF = "n1@1";
  private static final long NEVER = 1 << 20;
  private static final long OFTEN = 4 << 10;

  /** Remembers the names that it is given. */
  private static class Names implements StateMachine<Integer> {
    final List<CollectionName> names = new ArrayList<>();

    @Override
    public Integer apply(ByteString command, long timeMillis) throws IOException {
      names.add(CollectionName.parseFrom(command));
      return names.size();
    }

    @Override
    public long approximateBytes() {
      return 104L * names.size();
    }

    @Override
    public void save(SnapshotWriter out) {
      out.messages(names);
    }

    @Override
    public void load(SnapshotReader in) throws IOException {
      in.messages(CollectionName.parser(), names::add);
    }
  }

  @TempDir Path folder;
  private CompletableFuture<Throwable> failure;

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

  @ParameterizedTest
  @ValueSource(ints = {1, 3, 5, 40, 130})
  void anUnfinishedLastEntryIsCutOff(int missingBytes) throws IOException {
    write(20, NEVER);
    Path segment = files("log_inprogress").get(0);
    byte[] bytes = Files.readAllBytes(segment);
    int end = endOfEntries(bytes);
    Arrays.fill(bytes, end - missingBytes, end, (byte) 0);
    Files.write(segment, bytes);
    assertThat(recover()).isEqualTo(names(19));
  }

  @Test
  void aFlippedBitBeforeTheLastEntryIsNeverTakenForAnUnfinishedOne() throws IOException {
    write(4, NEVER);
    Path segment = files("log_inprogress").get(0);
    byte[] sound = Files.readAllBytes(segment);
    sound = Arrays.copyOf(sound, endOfEntries(sound) + 4096);
    for (int at = 8; at < endOfEntries(sound) / 2; at++) {
      for (int bit = 0; bit < 8; bit++) {
        byte[] bytes = sound.clone();
        bytes[at] ^= (byte) (1 << bit);
        Files.write(segment, bytes);
        assertThatThrownBy(() -> LogCheck.run(segment.getParent(), -1), "byte %d, bit %d", at, bit)
            .hasMessageContaining(segment + " is damaged");
      }
    }
    assertThatThrownBy(this::recover).hasMessageContaining(segment + " is damaged");
  }

  @Test
  void aDamagedSnapshotIsRefusedByName() throws IOException {
    Path snapshot = writeUntilPurged();
    byte[] bytes = Files.readAllBytes(snapshot);
    bytes[bytes.length / 2] ^= 1;
    Files.write(snapshot, bytes);
    assertThatThrownBy(this::recover).hasMessageContaining(snapshot + " is damaged");
  }

  @Test
  void aNewerSnapshotIsRefusedByVersion() throws IOException {
    Path snapshot = writeUntilPurged();
    byte[] bytes = Files.readAllBytes(snapshot);
    bytes[Integer.BYTES] = 99;
    Files.write(snapshot, bytes);
    assertThatThrownBy(this::recover).hasMessageContaining(snapshot + " has format version 99");
  }

  @Test
  void aLostSnapshotIsNotTakenForAnEmptyState() throws IOException {
    writeUntilPurged();
    for (Path snapshot : files("snapshot")) {
      Files.delete(snapshot);
    }
    assertThatThrownBy(this::recover).hasMessageContaining("no segment or snapshot holds entry 0");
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
  void aLostGroupIsNotFormattedAgain() {
    assertThatThrownBy(this::recover).hasMessageContaining("is missing");
  }

  @Test
  void aNewerLogEntryIsRefusedByVersion() throws IOException {
    write(1, NEVER);
    Path segment = files("log_inprogress").get(0);
    byte[] bytes = Files.readAllBytes(segment);
    // Ratis's own first entry is short, so its length is one byte.
    int start = 8 + 1 + bytes[8] + Integer.BYTES;
    int checksumAt = endOfEntries(bytes) - Integer.BYTES;
    int version = checksumAt;
    // The tag of format_version, its value, and the tag of time_millis; the term matches too.
    while (bytes[version - 1] != 8 || bytes[version] != 1 || bytes[version + 1] != 16) {
      version--;
    }
    bytes[version] = 99;
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, start, checksumAt - start);
    ByteBuffer.wrap(bytes).putInt(checksumAt, (int) checksum.getValue());
    Files.write(segment, bytes);
    assertThatThrownBy(this::recover).hasMessageContaining("has format version 99");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5})
  void anyBytesOfAnEntryThatRunsPastTheEndAreCutOff(int seed) throws IOException {
    write(5, NEVER);
    Path segment = files("log_inprogress").get(0);
    byte[] bytes = Files.readAllBytes(segment);
    byte[] half = new byte[300];
    new Random(seed).nextBytes(half);
    CodedOutputStream.newInstance(half).writeUInt32NoTag(600);
    Files.write(segment, Arrays.copyOf(bytes, endOfEntries(bytes)));
    Files.write(segment, half, StandardOpenOption.APPEND);
    assertThat(recover()).isEqualTo(names(5));
  }

  @Test
  void aLastEntryThatLacksASectorIsCutOff() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, false);
      replica.submit(names(1).get(0)).join();
      replica.submit(CollectionName.newBuilder().setName("x".repeat(4_000)).build()).join();
    }
    Path segment = files("log_inprogress").get(0);
    byte[] bytes = Files.readAllBytes(segment);
    Arrays.fill(bytes, 1024, 1536, (byte) 0);
    Files.write(segment, bytes);
    assertThat(recover()).isEqualTo(names(1));
  }

  @Test
  void aClosedSegmentThatIsShortOrMissingIsRefusedByName() throws IOException {
    write(2, NEVER);
    // Each start is a new term, which closes the segment.
    recover();
    recover();
    Path first = files("log_0-").get(0);
    byte[] bytes = Files.readAllBytes(first);
    Files.write(first, Arrays.copyOf(bytes, 8 + 1 + bytes[8] + Integer.BYTES));
    assertThatThrownBy(this::recover).hasMessageContaining(first + " is damaged");
    Files.delete(first);
    assertThatThrownBy(this::recover).hasMessageContaining("follows a gap");
  }

  @ParameterizedTest
  @ValueSource(strings = {"raft-meta", "raft-meta.conf"})
  void damagedVotesOrPeersAreRefusedByName(String name) throws IOException {
    write(2, NEVER);
    Path file = files("log_inprogress").get(0).resolveSibling(name);
    Files.writeString(file, "garbage");
    assertThatThrownBy(this::recover).hasMessageContaining(file + " is damaged");
  }

  @ParameterizedTest
  @ValueSource(strings = {"raft-meta", "raft-meta.conf"})
  void theEmptyFileThatAFullDiskLeavesGivesWayToTheOneBefore(String name) throws IOException {
    Path file = writeUntilPurged().getParent().resolveSibling("current").resolve(name);
    Files.delete(file);
    Files.createFile(file);
    assertThat(recover()).isEqualTo(names(100));
  }

  @Test
  void aFounderThatCrashedBeforeItsFirstEntryStillKnowsItsPeers() throws IOException {
    List<String> founders = List.of(SELF, "n2@2");
    for (boolean formatted : List.of(false, true)) {
      try (RaftHost host = host(NEVER)) {
        host.define(1, Names::new);

        host.open(7, 1, founders, formatted);
        assertThat(host.state(1).orElseThrow().getPeersList()).isEqualTo(founders);
      }
    }
  }

  @Test
  void aCrashInTheMiddleOfInstallingASnapshotLeavesTheOldOne() throws IOException {
    Path snapshots = writeUntilPurged().getParent();
    Files.move(snapshots, snapshots.resolveSibling("sm.tmp20260101"));
    assertThat(recover()).isEqualTo(names(100));
  }

  @Test
  void aLogThatEndsBeforeAnInstalledSnapshotIsDropped() throws IOException {
    write(2, NEVER);
    Path sm = files("log_inprogress").get(0).getParent().resolveSibling("sm");
    Names installed = new Names();
    installed.names.addAll(names(50));
    SnapshotWriter.write(sm.resolve("snapshot.1_50"), installed::save);
    assertThat(recover()).isEqualTo(names(50));
    assertThat(recover()).isEqualTo(names(50));
  }

  @Test
  void aNewReplicaThatStoppedInItsFirstInstallationStartsEmpty() throws IOException {
    write(0, NEVER);
    Path segment = files("log_inprogress").get(0);
    Files.delete(segment);
    assertThatThrownBy(this::recover).hasMessageContaining("has lost its entries");
    Files.createDirectories(segment.getParent().resolveSibling("tmp/snapshot-1"));
    assertThat(recover()).isEmpty();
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
    RaftProperties settings = RatisSettings.properties(new Address(Address.LOOPBACK, 0), NEVER);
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
    new GroupFolder(folder).makeRoomForChunk();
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

  private RaftHost host(long snapshotLogBytes) throws IOException {
    failure = new CompletableFuture<>();
    return new RaftHost(
        new RaftHost.Settings(
            SELF, folder, new Address(Address.LOOPBACK, 0), false, null, snapshotLogBytes),
        failure::complete);
  }

  private Replica<Names, Integer> open(RaftHost host, boolean formatted) throws IOException {
    Replica<Names, Integer> replica = host.define(1, Names::new);
    host.open(7, 1, List.of(SELF), formatted);
    await().pollDelay(Duration.ZERO).until(() -> replica.isLeader() || failure.isDone());
    if (failure.isDone()) {
      throw new IOException(failure.join());
    }
    return replica;
  }

  private void write(int count, long snapshotLogBytes) throws IOException {
    try (RaftHost host = host(snapshotLogBytes)) {
      Replica<Names, Integer> replica = open(host, false);
      names(count).forEach(name -> replica.submit(name).join());
      await()
          .pollDelay(Duration.ZERO)
          .until(() -> snapshotLogBytes == NEVER || files("log_0-").isEmpty());
    }
  }

  /** Returns the latest snapshot. */
  private Path writeUntilPurged() throws IOException {
    write(100, OFTEN);
    return files("snapshot").stream()
        .max(Comparator.comparingLong(file -> file.toFile().length()))
        .orElseThrow();
  }

  private List<CollectionName> recover() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, true);
      return replica.read(state -> List.copyOf(state.names));
    }
  }

  private static List<CollectionName> names(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> CollectionName.newBuilder().setName(i + "x".repeat(100)).build())
        .toList();
  }

  /** Follows the lengths, as a checksum may end in zeros. */
  private static int endOfEntries(byte[] segment) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(segment);
    in.skipRawBytes(8);
    while (!in.isAtEnd() && segment[in.getTotalBytesRead()] != 0) {
      in.skipRawBytes(in.readRawVarint32() + Integer.BYTES);
    }
    return in.getTotalBytesRead();
  }

  private List<Path> files(String prefix) {
    File group = folder.toFile().listFiles(File::isDirectory)[0];
    return Stream.of(new File(group, "current"), new File(group, "sm"))
        .flatMap(part -> Stream.of(part.listFiles((parent, name) -> name.startsWith(prefix))))
        .map(File::toPath)
        .toList();
  }
}

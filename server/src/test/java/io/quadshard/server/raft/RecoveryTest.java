package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.Names;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A group that starts again over files that a crash or damage has changed. */
@Execution(ExecutionMode.CONCURRENT)
class RecoveryTest extends OneGroup {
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

  /** Follows the lengths, as a checksum may end in zeros. */
  private static int endOfEntries(byte[] segment) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(segment);
    in.skipRawBytes(8);
    while (!in.isAtEnd() && segment[in.getTotalBytesRead()] != 0) {
      in.skipRawBytes(in.readRawVarint32() + Integer.BYTES);
    }
    return in.getTotalBytesRead();
  }
}

package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.internal.CollectionName;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One group on a real Ratis log, stopped and started again over changed files. */
class RaftStorageTest {
  private static final long NEVER = 1 << 20;
  private static final long OFTEN = 4 << 10;

  /** Remembers the names that it is given. */
  private static final class Names implements StateMachine<Integer> {
    final List<CollectionName> names = new ArrayList<>();

    @Override
    public Integer apply(ByteString command, long timeMillis) throws IOException {
      names.add(CollectionName.parseFrom(command));
      return names.size();
    }

    @Override
    public void save(SnapshotWriter out) throws IOException {
      out.messages(names);
    }

    @Override
    public void load(SnapshotReader in) throws IOException {
      in.messages(CollectionName.parser(), names::add);
    }
  }

  @TempDir Path folder;

  @Test
  void theLogIsReplayed() throws IOException {
    write(20, NEVER);
    assertThat(files("snapshot")).isEmpty();
    assertThat(recover()).isEqualTo(names(20));
  }

  @Test
  void snapshotsLetTheLogBePurged() throws IOException {
    try (RaftHost host = host(OFTEN)) {
      Replica<Names, Integer> replica = host.add(1, new Names());
      host.start(true);
      names(300).forEach(name -> replica.submit(name).join());
      await().until(() -> files("log_0-").isEmpty() && files("snapshot").size() == 1);
    }
    assertThat(recover()).isEqualTo(names(300));
  }

  @Test
  void concurrentCommandsKeepTheirOrderAndTheirResults() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = host.add(1, new Names());
      host.start(true);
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
    assertThatThrownBy(this::recover).hasMessageContaining("no snapshot holds what came before");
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

  private RaftHost host(long snapshotLogBytes) {
    return new RaftHost(
        "n1",
        folder,
        new Address(Address.LOOPBACK, 0),
        snapshotLogBytes,
        new CompletableFuture<>());
  }

  private void write(int count, long snapshotLogBytes) throws IOException {
    try (RaftHost host = host(snapshotLogBytes)) {
      Replica<Names, Integer> replica = host.add(1, new Names());
      host.start(true);
      names(count).forEach(name -> replica.submit(name).join());
    }
  }

  /** Returns the latest snapshot. */
  private Path writeUntilPurged() throws IOException {
    write(100, OFTEN);
    assertThat(files("log_0-")).isEmpty();
    return files("snapshot").stream()
        .max(Comparator.comparingLong(file -> file.toFile().length()))
        .orElseThrow();
  }

  private List<CollectionName> recover() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = host.add(1, new Names());
      host.start(false);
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

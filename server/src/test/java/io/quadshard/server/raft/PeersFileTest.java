package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.protocol.RaftPeer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What Ratis's two writers can leave of the file of peers, at the moment that one reports it. */
class PeersFileTest {
  private static final RaftConfigurationProto PEERS =
      RaftConfigurationProto.newBuilder()
          .addPeers(
              RaftPeer.newBuilder()
                  .setId("n1@1")
                  .setAddress("127.0.0.1:1")
                  .build()
                  .getRaftPeerProto())
          .build();

  @TempDir Path folder;
  private final List<Throwable> failures = new ArrayList<>();
  private RatisStateMachine<?, ?> machine;
  private Path file;

  @BeforeEach
  void open() throws IOException {
    file = Files.createDirectory(folder.resolve("current")).resolve("raft-meta.conf");
    machine = new RatisStateMachine<>(new GroupFolder(folder), OneGroup.Names::new, failures::add);
  }

  @Test
  void aFileThatIsMissingEmptyMixedOrOldIsWrittenAgain() throws IOException {
    byte[] whole = entry(7).toByteArray();
    machine.notifyConfigurationChanged(1, 7, PEERS);
    assertThat(file).hasBinaryContent(whole);
    for (byte[] left :
        List.of(new byte[0], Arrays.copyOf(whole, whole.length + 3), entry(6).toByteArray())) {
      Files.write(file, left);
      machine.notifyConfigurationChanged(1, 7, PEERS);
      assertThat(file).hasBinaryContent(whole);
    }
    assertThat(failures).isEmpty();
  }

  @Test
  void laterPeersAreKept() throws IOException {
    Files.write(file, entry(8).toByteArray());
    machine.notifyConfigurationChanged(1, 7, PEERS);
    assertThat(file).hasBinaryContent(entry(8).toByteArray());
  }

  @Test
  void aFileThatCannotBeWrittenStopsTheNodeWithTheRealCause() throws IOException {
    Files.createDirectory(file);
    machine.notifyConfigurationChanged(1, 7, PEERS);
    assertThat(failures)
        .singleElement()
        .asString()
        .contains("raft-meta.conf", "directory")
        .doesNotContain("full");
  }

  private static LogEntryProto entry(long index) {
    return LogEntryProto.newBuilder()
        .setTerm(1)
        .setIndex(index)
        .setConfigurationEntry(PEERS)
        .build();
  }
}

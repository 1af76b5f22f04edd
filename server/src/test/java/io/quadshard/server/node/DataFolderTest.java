package io.quadshard.server.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

@Execution(ExecutionMode.CONCURRENT)
class DataFolderTest {
  @TempDir Path folder;

  @Test
  void aFolderInUseIsRefusedUntilItsNodeStops() throws IOException {
    Node first = start("n1");
    try (first) {
      assertThatThrownBy(() -> start("n1")).hasMessageContaining("is in use");
    }
    start("n1").close();
  }

  @Test
  void anotherNodesFolderIsRefused() throws IOException {
    start("n1").close();
    assertThatThrownBy(() -> start("n2")).hasMessageContaining("was made with node=n1, not n2");
  }

  @Test
  void aNewerFormatIsRefusedByVersion() throws IOException {
    start("n1").close();
    Path stamp = folder.resolve("quadshard.properties");
    Files.writeString(stamp, Files.readString(stamp).replaceFirst("version=\\d+", "version=99"));
    assertThatThrownBy(() -> start("n1")).hasMessageContaining("has format version 99");
  }

  @Test
  void groupsWithoutAStampAreNeitherServedNorDeleted() throws IOException {
    start("n1").close();
    Files.delete(folder.resolve("quadshard.properties"));
    assertThatThrownBy(() -> start("n1")).hasMessageContaining("not a whole quadshard data folder");
    assertThat(folder.resolve("raft")).isNotEmptyDirectory();
  }

  @Test
  void groupsWithoutTheirRosterAreRefused() throws IOException {
    start("n1").close();
    Files.write(folder.resolve("roster"), new byte[] {1}, StandardOpenOption.APPEND);
    assertThatThrownBy(() -> start("n1")).hasMessageContaining("roster is damaged");
    Files.delete(folder.resolve("roster"));
    assertThatThrownBy(() -> start("n1")).hasMessageContaining("not a whole quadshard data folder");
  }

  @Test
  void theOnlyReplicaOfAGroupIsNotFormattedAgain() throws IOException {
    start("n1").close();
    Path group = folder.resolve("raft").toFile().listFiles()[0].toPath();
    DurableFiles.deleteTree(group);
    assertThatThrownBy(() -> start("n1")).hasMessageContaining(group.getFileName() + " is missing");
  }

  private Node start(String id) throws IOException {
    return Node.start(
        NodeConfig.alone(
            id, folder, 0, new NodeConfig.NodeOptions(new SimpleMeterRegistry(), List.of())),
        new LocalServer());
  }
}

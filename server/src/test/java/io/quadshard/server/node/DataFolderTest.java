package io.quadshard.server.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Member;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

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
  void aFirstStartThatWasCutShortIsDoneAgain() throws IOException {
    Files.createFile(folder.resolve("formatting"));
    Path half = Files.createDirectories(folder.resolve("raft/half-made"));
    Path users = Files.writeString(folder.resolve("notes.txt"), "mine");
    start("n1").close();
    assertThat(half).doesNotExist();
    assertThat(users).hasContent("mine");
  }

  private Node start(String id) throws IOException {
    Member self = Member.newBuilder().setId(id).setAddress("127.0.0.1:1").build();
    return Node.start(new NodeConfig(id, folder, new Topology(List.of(self), 1), false));
  }
}

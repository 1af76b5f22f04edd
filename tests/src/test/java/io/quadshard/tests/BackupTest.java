package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.client.ClusterClient;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A backup of four nodes, restored into one. */
class BackupTest extends ClusterTest {
  @TempDir Path folder;

  @Test
  void aBackupUnderWritesRestoresIntoAClusterOfAnotherSize() throws Exception {
    Model model = new Model(cluster.create(Collection.newBuilder().setMaxShardRecords(20_000)));
    model.put(Model.scatter("r", 20, new Random(1)));
    model.put(Model.scatter("parked" + "-".repeat(200), 15_000, new Random(2)));
    CollectionClient yard =
        cluster.create(
            io.quadshard.v1.Space.SPACE_PLANE,
            Pivot.newBuilder().setPoint(Records.point(5, 5)).build());
    yard.put(Records.of("crane", 1, 1));
    yard.put(
        List.of(
            Records.takenAt(
                Records.of(
                    "crane", 1e9, -0.5, Map.of("name", "Kran \n\u00fc", "tons", 40, "busy", true)),
                Instant.EPOCH)),
        PutOptions.replacing().ttl(Duration.ofDays(1)));
    cluster.create();
    String file = folder.resolve("all.qsb").toString();
    try (Writer writer = new Writer(cluster, model)) {
      writer.awaitWrites();
      assertThat(Run.on(cluster.address(), "backup", file).succeeds())
          .contains("15,021 records in 3 collections");
    }
    Run.on(cluster.address(), "backup", file).fails(1, "--force");

    try (TestCluster small = new TestCluster(folder.resolve("small"), 1)) {
      Run.on(small.address(), "restore", file).succeeds();
      assertThat(small.client().listCollections()).isEqualTo(cluster.client().listCollections());
      CollectionClient copy = small.client().collection(model.collection.name());
      Map<String, Point> points = Model.byId(copy.search(Shapes.everywhere()).toList());
      assertThat(points.keySet()).isEqualTo(model.points.keySet());
      assertThat(points.keySet())
          .allMatch(id -> id.startsWith("r") || points.get(id).equals(model.points.get(id)));
      Record crane = yard.get("crane").orElseThrow();
      assertThat(small.client().collection(yard.name()).get("crane")).contains(crane);
      assertThat(small.client().collection(yard.name()).put(crane))
          .isGreaterThan(crane.getVersion());
      Run.on(small.address(), "restore", file).fails(1, "exists already");
    }
  }

  @Test
  void aFileThatIsDamagedCutShortOrNewerRestoresNothing() throws IOException {
    CollectionClient fleet = cluster.create();
    fleet.put(Model.scatter("r", 3, new Random(1)));
    Path file = folder.resolve("fleet.qsb");
    ClusterClient admin = cluster.client().cluster();
    admin.backup(file);
    cluster.client().dropCollection(fleet.name());
    byte[] sound = Files.readAllBytes(file);
    for (int at = 0; at < sound.length; at++) {
      byte[] flipped = sound.clone();
      flipped[at] ^= 1;
      for (byte[] bytes : List.of(flipped, Arrays.copyOf(sound, at))) {
        Files.write(file, bytes);
        assertThatThrownBy(() -> admin.restore(file), "byte %d", at)
            .isInstanceOf(IOException.class)
            .hasMessageContaining(file.toString());
      }
    }
    sound[7] = 99;
    Files.write(file, sound);
    Run.on(cluster.address(), "restore", file.toString()).fails(1, "has format version 99");
    assertThat(cluster.client().listCollections()).isEmpty();
  }
}

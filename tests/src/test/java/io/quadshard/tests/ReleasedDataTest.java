package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.google.protobuf.TextFormat;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Opens what the first release stored. src/test/released/README.md says what each archive holds.
 */
class ReleasedDataTest {
  @TempDir Path folder;

  @Test
  void aServeFolderOpensWholeAndItsResumeTokenGoesOn() throws Exception {
    unpack("serve");
    Files.move(folder.resolve("data"), folder.resolve(TestCluster.SERVE_ID));
    try (TestCluster cluster = TestCluster.serving(folder)) {
      checkRecords(cluster);

      CollectionClient fleet = cluster.client().collection("fleet");
      ByteString token = ByteString.copyFrom(Files.readAllBytes(folder.resolve("resume-token")));
      long version = fleet.get("van").orElseThrow().getVersion();
      assertThat(fleet.put(Records.of("van", 5, 6))).isGreaterThan(version);
      try (Watch watch =
          fleet.watch(
              WatchQuery.of(Query.in(Shapes.everywhere()).asFence("all")).resumeFrom(token))) {
        Iterator<FenceEvent> events = watch.iterator();
        assertThat(
                Stream.generate(events::next)
                    .limit(4)
                    .map(event -> event.getKind() + " " + event.getRecord().getId()))
            .containsExactly("KIND_ENTER van", "KIND_MOVE van", "KIND_EXIT bus", "KIND_MOVE van");
      }
    }
  }

  @Test
  void aBackupRestoresWhole() throws Exception {
    unpack("serve");
    try (TestCluster cluster = new TestCluster(folder, 1)) {
      cluster.client().cluster().restore(folder.resolve("backup.qsb"));
      checkRecords(cluster);
      assertThat(cluster.client().listCollections())
          .extracting(
              collection ->
                  collection.getName() + " " + collection.getSpace() + " " + collection.getIndex())
          .contains(
              "pr SPACE_PLANE INDEX_KIND_PR_QUADTREE", "forest SPACE_GEO INDEX_KIND_KD_FOREST");
    }
  }

  @Test
  void aClusterThatStoppedInTheMiddleOfTransfersEndsThem() throws Exception {
    unpack("cluster");
    try (TestCluster cluster = new TestCluster(folder, 3, 3, null)) {
      for (String name : List.of("holding", "switching")) {
        Model model = new Model(cluster.client().collection(name));
        model.awaitSettled();
        if (name.equals("holding")) {
          // It had not switched, so the upgrade abandoned it.
          model.collection.rebalance();
        }
        assertThat(model.collection.shardMap().getRecentTransfersList())
            .first()
            .matches(transfer -> transfer.getOldPivot().getId().equals("none"));
      }
      // Its last write was never acknowledged, so queries may lack it for a moment.
      await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> checkRecords(cluster));
      for (String name : collections()) {
        assertThat(cluster.client().collection(name).put(Records.of("new", 1, 1))).isPositive();
      }
    }
  }

  /** Compares the shards and the id table with what the release itself answered. */
  private void checkRecords(TestCluster cluster) throws IOException {
    assertThat(cluster.client().listCollections())
        .extracting(collection -> collection.getName())
        .containsExactlyInAnyOrderElementsOf(collections());
    for (String name : collections()) {
      List<Record> stored =
          TextFormat.parse(
                  Files.readString(folder.resolve("records/" + name + ".txtpb")), GetResponse.class)
              .getRecordsList();
      CollectionClient collection = cluster.client().collection(name);
      assertThat(collection.search(Shapes.everywhere()).toList())
          .isNotEmpty()
          .containsExactlyInAnyOrderElementsOf(stored);
      assertThat(collection.get(stored.stream().map(Record::getId).toList())).isEqualTo(stored);
    }
    cluster.checkInvariants();
  }

  private List<String> collections() {
    return Stream.of(folder.resolve("records").toFile().list())
        .map(file -> file.replace(".txtpb", ""))
        .toList();
  }

  private void unpack(String archive) throws IOException {
    try (ZipInputStream zip =
        new ZipInputStream(
            Files.newInputStream(Path.of("src/test/released/format-1", archive + ".zip")))) {
      for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
        if (entry.isDirectory()) {
          Files.createDirectories(folder.resolve(entry.getName()));
        } else {
          Files.copy(zip, folder.resolve(entry.getName()));
        }
      }
    }
  }
}

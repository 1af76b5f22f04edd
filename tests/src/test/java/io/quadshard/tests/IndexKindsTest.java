package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.Shapes;
import io.quadshard.v1.Collection;
import io.quadshard.v1.IndexKind;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The service with each kind of index. */
class IndexKindsTest {
  abstract static class ShortSuite extends ServiceSuite {
    @Override
    int nodes() {
      return 1;
    }

    /** More than a leaf holds, so that the shards have trees. */
    @Override
    int maxShardRecords() {
      return 120;
    }

    @Override
    protected int steps() {
      return 12;
    }
  }

  @Nested
  class PrQuadTree extends ShortSuite {
    @Override
    IndexKind index() {
      return IndexKind.INDEX_KIND_PR_QUADTREE;
    }
  }

  @Nested
  class KdForest extends ShortSuite {
    @Override
    IndexKind index() {
      return IndexKind.INDEX_KIND_KD_FOREST;
    }
  }

  @Test
  void eachKindComesThroughSplitsATransferAndARestartFromASnapshot(@TempDir Path folder)
      throws Exception {
    try (TestCluster cluster = new TestCluster(folder, 2)) {
      List<Model> models = new ArrayList<>();
      for (int kind = 1; kind <= 3; kind++) {
        Model model =
            new Model(
                cluster.create(
                    Collection.newBuilder()
                        .setIndexValue(kind)
                        .setManualBalance(true)
                        .setMaxShardRecords(2_000)));
        model.put(Model.scatter("r", 12_000, new Random(1)));
        model.collection.rebalance();
        assertThat(model.shards()).hasSizeGreaterThan(4);
        String root = model.root().getId();
        model.delete(root);
        model.awaitSettled();
        assertThat(model.root().getId()).isNotEqualTo(root);
        // Enough log for every group to take a snapshot.
        model.put(Model.scatter("r", 30_000, new Random(2)));
        models.add(model);
      }
      List<Long> visits = nodesVisited(models);
      assertThat(visits).as("each kind has a shape of its own").doesNotHaveDuplicates();
      cluster.nodeIds().forEach(cluster::stop);
      cluster.heal();
      cluster.awaitSettled();
      models.forEach(Model::check);
      cluster.checkInvariants();
      assertThat(nodesVisited(models)).doesNotHaveDuplicates();
    }
  }

  private static List<Long> nodesVisited(List<Model> models) {
    return models.stream()
        .map(
            model ->
                model.collection.count(Shapes.box(-50, -50, 50, 50)).getStats().getNodesVisited())
        .toList();
  }
}

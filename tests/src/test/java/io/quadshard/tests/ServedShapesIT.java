package io.quadshard.tests;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.SearchResults;
import io.quadshard.v1.Collection;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The suite through the client and a router, on one node and on four, with a deep map that keeps
 * changing.
 */
@ParameterizedClass(name = "{0} nodes")
@ValueSource(ints = {1, 4})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ServedShapesIT extends ShapeSuite {
  @Parameter int nodes;
  private TestCluster cluster;

  @BeforeParameterizedClassInvocation(injectArguments = false)
  void start(@TempDir Path folder) throws IOException {
    cluster = new TestCluster(folder, nodes);
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stop() throws Exception {
    cluster.close();
  }

  @Override
  int steps() {
    return Integer.getInteger("steps", 50);
  }

  @Override
  Store newStore(Collection.Builder settings, Point centre) {
    CollectionClient writer =
        cluster.create(
            settings.setManualBalance(true).setMaxShardRecords(12),
            Pivot.newBuilder().setPoint(centre).build());
    // Another router, which learns of each wider reach only by being refused.
    CollectionClient reader =
        cluster.connect(assertDoesNotThrow(cluster::addRouter)).collection(writer.name());
    return new Store() {
      private int puts;

      @Override
      public void put(List<Record> records) {
        writer.put(records);
        if (puts++ % 15 == 0) {
          writer.rebalance();
        }
      }

      @Override
      public void delete(String id) {
        writer.deleteAndAwaitTransfers(List.of(id));
        cluster.checkInvariants();
      }

      @Override
      public SearchResponse search(Query query) {
        SearchResults results = reader.search(query);
        return SearchResponse.newBuilder()
            .addAllRecords(results.toList())
            .setNextPageToken(results.nextPageToken())
            .build();
      }

      @Override
      public long count(Query query) {
        return reader.count(query).getCount();
      }

      @Override
      public NearestResponse nearest(Point from, Query query) {
        return reader.nearest(from.getX(), from.getY(), query);
      }
    };
  }
}

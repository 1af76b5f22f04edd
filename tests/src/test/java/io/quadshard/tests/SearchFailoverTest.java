package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SearchFailoverTest {
  @TempDir Path folder;

  @Test
  void aSearchThatHasSentRecordsGoesOnAfterItsNodeDies() throws Exception {
    try (TestCluster cluster = TestCluster.replicated(folder, null)) {
      CollectionClient collection = cluster.create();
      List<String> ids = IntStream.range(0, 2_000).mapToObj(i -> "r" + i).toList();
      for (int from = 0; from < ids.size(); from += 100) {
        collection.put(
            ids.subList(from, from + 100).stream()
                .map(id -> Records.of(id, 1, 1, Map.of("text", "x".repeat(20_000))))
                .toList());
      }
      Queue<CallInterceptor.Call> searches = cluster.interceptor.record("Search");
      Iterator<SearchResponse> pages =
          cluster
              .points()
              .search(
                  SearchRequest.newBuilder()
                      .setCollection(collection.name())
                      .setRegion(Shapes.box(0.5, 0.5, 2, 2))
                      .build());
      List<String> found =
          new ArrayList<>(pages.next().getRecordsList().stream().map(Record::getId).toList());

      cluster.stop(searches.remove().node());
      pages.forEachRemaining(
          page -> page.getRecordsList().forEach(record -> found.add(record.getId())));

      assertThat(searches).as("the search's second start").isNotEmpty();
      assertThat(found).containsExactlyInAnyOrderElementsOf(ids);
    }
  }
}

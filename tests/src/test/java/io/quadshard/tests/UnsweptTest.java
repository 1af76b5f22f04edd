package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.proto.Change;
import io.quadshard.v1.Collection;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shard;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Expired records that shards still hold. A sweep can be held up only between two groups. */
class UnsweptTest extends ClusterTest {
  @Override
  TestCluster newCluster(Path folder) throws IOException {
    return new TestCluster(folder, 2);
  }

  @ParameterizedTest(name = "index {0}, {1} records")
  @CsvSource({"1, 5", "1, 2000", "2, 2000", "3, 2000"})
  void noCallSeesAnExpiredRecordThatIsNotYetSwept(int index, int expiring) {
    Model model =
        new Model(
            cluster.create(Collection.newBuilder().setIndexValue(index).setManualBalance(true)));
    CollectionClient fleet = model.collection;
    model.put(Model.scatter("stays", 2_000, new Random(1)));
    List<Record> brief = Model.scatter("brief", expiring, new Random(2));
    CallInterceptor.Gate sweeps =
        cluster.interceptor.hold(call -> call.delivers(Change.Kind.KIND_DELETE));
    fleet.put(brief, PutOptions.replacing().ttl(Duration.ofMillis(700)));
    long latest = System.currentTimeMillis() + 700;

    await().pollInterval(Duration.ofMillis(20)).until(() -> System.currentTimeMillis() > latest);

    model.check();
    assertThat(fleet.get(brief.stream().map(Record::getId).toList())).isEmpty();
    assertThat(fleet.nearest(0, 0, 4_000))
        .hasSize(2_000)
        .noneMatch(near -> near.getRecord().hasExpireTime());
    assertThat(
            fleet.density(Shapes.everywhere(), 3).getCellsList().stream()
                .mapToLong(GridCell::getCount)
                .summaryStatistics())
        .matches(counts -> counts.getSum() == 2_000 && counts.getMin() > 0);
    assertThat(model.shards().stream().mapToLong(Shard::getRecordCount).sum()).isEqualTo(2_000);
    await("no shard has been swept").until(() -> cluster.recordsHeld() == 2_000 + expiring);

    sweeps.open();
    await().until(() -> cluster.recordsHeld() == 2_000);
    cluster.checkInvariants();
  }
}

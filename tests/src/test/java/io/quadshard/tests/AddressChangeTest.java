package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Record;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each {@link TestCluster} takes fresh ports. */
class AddressChangeTest {
  @Test
  void nodesMayComeBackAtOtherAddresses(@TempDir Path folder) throws Exception {
    try (TestCluster before = new TestCluster(folder, 2)) {
      before.client().createCollection("fleet").put(Records.of("van", 1, 1));
    }
    try (TestCluster after = new TestCluster(folder, 2)) {
      CollectionClient fleet = after.client().collection("fleet");
      fleet.put(Records.of("bus", -1, -1));
      assertThat(fleet.search(Shapes.everywhere()).toList())
          .extracting(Record::getId)
          .containsExactlyInAnyOrder("van", "bus");
    }
  }
}

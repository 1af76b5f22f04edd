package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A node crashes at each step of a pivot's replacement. */
class TransferCrashIT extends ClusterTest {
  private final Random random = new Random(1);

  /** Node n1 has the metadata and the coordinator. */
  @ParameterizedTest(name = "{1} crashes at {0}")
  @CsvSource({
    "Offer,n1",
    "Send,n3",
    "Stage,n1",
    "Stage,receiver",
    "Hold,n1",
    "Hold,n3",
    "last Send,n1",
    "last Send,n3",
    "SwitchMap,n1",
    "SwitchMap,n3",
    "EndTransfer,n1",
    "EndTransfer,n3"
  })
  void aTransferResumesAfterACrash(String step, String victim) {
    Model model = Model.around(cluster, 3_000, random);
    AtomicBoolean held = new AtomicBoolean();
    CallInterceptor.Gate gate =
        cluster.interceptor.hold(
            call -> {
              held.compareAndSet(false, call.method().equals("Hold"));
              return step.endsWith(call.method())
                  && (held.get() || !step.startsWith("last"))
                  && (step.equals("Stage") || call.node().equals("n3"));
            });
    model.delete("root");
    CallInterceptor.Call call = gate.awaitCall();
    if (!step.equals("SwitchMap")) {
      model.check();
    }

    cluster.stop(victim.equals("receiver") ? call.node() : victim);
    cluster.heal();

    model.check();
    model.awaitSettled();
    assertThat(model.points).containsEntry(model.root().getId(), model.root().getPoint());
    assertThat(model.collection.shardMap().getRecentTransfersList()).hasSize(1);
    model.put(Model.scatter("r", 100, random));
    model.check();
    cluster.checkInvariants();
  }
}

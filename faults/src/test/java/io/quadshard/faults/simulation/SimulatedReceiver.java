package io.quadshard.faults.simulation;

import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.faults.traffic.HookInbox;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The receiver of webhooks. While the network is faulty it is slow, refuses POSTs, takes some late,
 * and loses its replies.
 */
final class SimulatedReceiver implements Webhooks {
  HookInbox inbox;
  private final Scheduler scheduler;
  private final SimulatedNetwork network;

  SimulatedReceiver(Scheduler scheduler, SimulatedNetwork network) {
    this.scheduler = scheduler;
    this.network = network;
  }

  @Override
  public void checkAllowed(String url) {}

  @Override
  public CompletableFuture<Integer> post(Hook hook, List<FenceEvent> events) {
    int fate = network.faulty ? scheduler.random.nextInt(10) : -1;
    if (fate == 0) {
      return scheduler.delay(5).thenApply(waited -> 503);
    }
    if (fate == 1) {
      scheduler.after(scheduler.random.nextInt(3_000), () -> inbox.receive(events));
      return scheduler
          .delay(500)
          .thenApply(
              waited -> {
                throw Errors.unavailable("it gave no answer");
              });
    }
    return scheduler
        .delay(scheduler.random.nextInt(fate == 2 ? 1_000 : 20))
        .thenApply(
            waited -> {
              inbox.receive(events);
              return 200;
            });
  }
}

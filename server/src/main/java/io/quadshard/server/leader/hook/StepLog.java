package io.quadshard.server.leader.hook;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.HookStep;
import io.quadshard.rpc.Calls;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The writer of one evaluation's steps. It has one in flight, so evaluation can go on while that
 * commits.
 */
final class StepLog {
  private static final long HELD_MILLIS = 20;

  private final LocalSlice slice;
  private final LongConsumer onEvents;
  private HookProgress last;

  /** The last step, until it is known to have been applied. */
  private @Nullable HookStep unconfirmed;

  private CompletableFuture<?> commit = CompletableFuture.completedFuture(true);

  /** {@code onEvents} is given the id of each hook that a step has logged events for. */
  StepLog(LocalSlice slice, HookProgress logged, LongConsumer onEvents) {
    this.slice = slice;
    this.last = logged;
    this.onEvents = onEvents;
  }

  /** That of the last step, which may still be in flight. */
  HookProgress last() {
    return last;
  }

  /** Whether the slice may be at a progress with no step but these. */
  boolean accountsFor(HookProgress stored) {
    return stored.getStep() == last.getStep()
        || (unconfirmed != null && stored.getStep() == last.getStep() - 1);
  }

  /** Numbers and submits a step, once the one before has been applied. */
  void append(HookStep.Builder step) {
    confirm();
    step.setScope(slice.scope())
        .getProgressBuilder()
        .setZonesId(last.getZonesId())
        .setStep(last.getStep() + 1);
    last = step.getProgress();
    submit(step.build());
  }

  private void submit(HookStep step) {
    unconfirmed = step;
    commit =
        Futures.start(
                () -> {
                  // Looked at first, so that a long hold does not fill the log with refusals.
                  slice.replica().checkLeader();
                  slice
                      .replica()
                      .readLocal(
                          group -> group.collection(slice.collectionId()).unheld(slice.id()));
                  return slice.replica().submit(DataCommand.newBuilder().setHookStep(step).build());
                })
            .thenRun(
                () ->
                    step.getHooksList().stream()
                        .filter(delta -> delta.getPagesCount() > 0)
                        .forEach(delta -> onEvents.accept(delta.getHook())));
  }

  /**
   * Waits until the last step is applied, and throws if it is refused. It waits out a transfer's
   * hold, after which the slice is as it was, or gone.
   */
  void confirm() {
    while (unconfirmed != null) {
      try {
        Calls.join(commit);
        unconfirmed = null;
      } catch (BusyException e) {
        Calls.sleep(HELD_MILLIS);
        submit(requireNonNull(unconfirmed));
      }
    }
  }
}

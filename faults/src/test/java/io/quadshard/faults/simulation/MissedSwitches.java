package io.quadshard.faults.simulation;

import io.quadshard.client.Records;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.v1.Point;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * A fault in which a transfer's sources, all but the deciding one, hear nothing of its switch for
 * several seconds. They still answer queries, by the old layout.
 */
final class MissedSwitches {
  /** Longer than a switch's timeout, so that the other groups end their holds meanwhile. */
  private static final int MISSED_MILLIS = 8_000;

  private static final int SPOTS_PER_TRANSFER = 3;
  private static final int SAMPLES = 2_000;

  private final Scheduler scheduler;
  private final Deque<Point> spots = new ArrayDeque<>();
  private final Supplier<CatalogEntry> catalog;
  private CatalogEntry beforeSwitch;
  private long transfer;
  private long untilMillis;

  MissedSwitches(Scheduler scheduler, Supplier<CatalogEntry> catalog) {
    this.scheduler = scheduler;
    this.catalog = catalog;
    this.beforeSwitch = catalog.get();
  }

  /** The collection's entry at the latest hold. */
  CatalogEntry beforeSwitch() {
    return beforeSwitch;
  }

  /** A position that the latest transfer takes from a source that misses its switch. */
  Optional<Point> nextSpot() {
    return Optional.ofNullable(spots.poll());
  }

  /** Sees every call, and says whether it is lost. */
  boolean loses(int group, Object request) {
    if (request instanceof HoldRequest hold && hold.getTransfer() != transfer) {
      beforeSwitch = catalog.get();
      transfer = hold.getTransfer();
      untilMillis = scheduler.millis() + MISSED_MILLIS;
      spots.clear();
      Layout layout = Layout.of(beforeSwitch.getLayout());
      if (layout.epoch() == hold.getScope().getEpoch()) {
        findSpots(new Transition(layout, hold.getChange()));
      }
    }
    return request instanceof SwitchRequest switching
        && switching.getSourceGroupsList().indexOf(group) > 0
        && scheduler.millis() < untilMillis;
  }

  private void findSpots(Transition change) {
    for (int i = 0; i < SAMPLES && spots.size() < SPOTS_PER_TRANSFER; i++) {
      Key key =
          Key.of(scheduler.random.nextDouble(-10, 10), scheduler.random.nextDouble(-10, 10), "");
      int source = change.before().map().owner(key).group();
      if (source != change.decidingGroup() && source != change.after().map().owner(key).group()) {
        spots.add(Records.point(key.x(), key.y()));
      }
    }
  }
}

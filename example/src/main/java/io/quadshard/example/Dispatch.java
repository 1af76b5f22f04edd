package io.quadshard.example;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A taxi firm's first minute. Its one argument is a router's address. */
public final class Dispatch {
  private static final double DEPOT_X = -87.6300;
  private static final double DEPOT_Y = 41.8800;

  /** A van that is silent for this long is taken to be off duty. */
  private static final Duration SILENCE = Duration.ofMinutes(1);

  private static final Query FREE_AND_ROOMY =
      Query.in(Shapes.everywhere())
          .where(Where.equal("free", true), Where.atLeast("seats", 4))
          .limit(3);

  private record Ride(String name, double x, double y) {}

  private final CollectionClient vans;

  private Dispatch(CollectionClient vans) {
    this.vans = vans;
  }

  public static void main(String[] args) {
    try (QuadshardClient client =
        QuadshardClient.connect(args.length > 0 ? args[0] : "127.0.0.1:7420")) {
      Dispatch dispatch = new Dispatch(client.createCollection("dispatch-example"));
      try {
        dispatch.run();
      } finally {
        client.dropCollection(dispatch.vans.name());
      }
    }
  }

  private void run() {
    vans.put(
        List.of(
            Records.of("mini", -87.6501, 41.9001, Map.of("seats", 2, "free", true)),
            Records.of("van-7", -87.6520, 41.9020, Map.of("seats", 4, "free", true)),
            Records.of("van-8", -87.7000, 41.9500, Map.of("seats", 6, "free", true)),
            Records.of("van-9", DEPOT_X, DEPOT_Y, Map.of("seats", 4, "free", false))),
        PutOptions.replacing().ifAbsent().ttl(SILENCE));

    Fence depot = Query.in(Shapes.circle(DEPOT_X, DEPOT_Y, 200)).asFence("the depot");
    try (Watch watch = vans.watch(WatchQuery.of(depot).includeExisting())) {
      Iterator<FenceEvent> events = watch.iterator();
      announceNext(events);

      assign(List.of(new Ride("ride-1", -87.650, 41.900), new Ride("ride-2", -87.651, 41.901)));

      Instant now = Instant.now();
      report("van-7", DEPOT_X, DEPOT_Y, now);
      report("van-7", -87.6400, 41.8900, now.minusSeconds(5));
      announceNext(events);

      // Cuts the wait short. A real van would just stop reporting.
      vans.put(
          List.of(Records.withoutPoint("van-9", Map.of())),
          PutOptions.merging().keepPoint().ttl(Duration.ofMillis(100)));
      announceNext(events);
    }
    System.out.println(vans.count(Shapes.everywhere()).getCount() + " vehicles are on duty");
  }

  /** One call finds the candidates of every ride, so two rides may be offered the same van. */
  private void assign(List<Ride> rides) {
    List<BatchResult> offers =
        vans.batch(rides.stream().map(ride -> FREE_AND_ROOMY.asNearest(ride.x, ride.y)).toList());
    for (int i = 0; i < rides.size(); i++) {
      String name = rides.get(i).name;
      if (offers.get(i).hasError()) {
        System.out.println(name + " must ask again: " + offers.get(i).getError().getMessage());
        continue;
      }
      for (Neighbor offer : offers.get(i).getNearest().getNeighborsList()) {
        boolean won = claim(offer.getRecord(), name);
        System.out.println(
            name + (won ? " gets " : " is too late for ") + offer.getRecord().getId());
        if (won) {
          break;
        }
      }
    }
  }

  /** A position report changes the version too, so a van that is still free is tried again. */
  private boolean claim(Record offered, String name) {
    String id = offered.getId();
    Record job = Records.withoutPoint(id, Map.of("free", false, "job", name));
    for (Optional<Record> van = Optional.of(offered);
        van.isPresent() && van.get().getFieldsOrThrow("free").getFlag();
        van = vans.get(id)) {
      PutOptions ifUnchanged =
          PutOptions.merging().keepPoint().ifVersion(id, van.get().getVersion());
      if (vans.put(List.of(job), ifUnchanged).getOutcomes(0) == Outcome.OUTCOME_APPLIED) {
        return true;
      }
    }
    return false;
  }

  /**
   * Reports can overtake each other on a mobile network, so each carries the time that it was
   * taken.
   */
  private void report(String id, double x, double y, Instant taken) {
    Record position = Records.takenAt(Records.of(id, x, y), taken);
    if (vans.put(List.of(position), PutOptions.merging().ttl(SILENCE)).getOutcomes(0)
        == Outcome.OUTCOME_STALE) {
      System.out.println("an old position of " + id + " is ignored");
    }
  }

  /** Every write inside a fence is a MOVE, which a dispatcher need not hear of. */
  private static void announceNext(Iterator<FenceEvent> events) {
    FenceEvent event = events.next();
    while (event.getKind() == FenceEvent.Kind.KIND_MOVE) {
      event = events.next();
    }
    String what =
        switch (event.getCause()) {
          case CAUSE_EXISTING -> " is at ";
          case CAUSE_EXPIRY -> " has fallen silent at ";
          default -> event.getKind() == FenceEvent.Kind.KIND_EXIT ? " has left " : " has reached ";
        };
    System.out.println(event.getRecord().getId() + what + event.getFence());
  }
}

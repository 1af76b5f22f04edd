package io.quadshard.example;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Geometries;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.Record;
import io.quadshard.v1.Zones;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/**
 * A taxi firm's first minute, which docs/tutorial.md walks through. Its one argument is the address
 * of a server that allows webhooks to 127.0.0.1.
 */
public final class Dispatch {
  private static final double DEPOT_X = -87.6300;
  private static final double DEPOT_Y = 41.8800;

  /** A van that is silent for this long is taken to be off duty. */
  private static final Duration SILENCE = Duration.ofMinutes(1);

  private static final Query FREE_AND_ROOMY =
      Query.in(Shapes.everywhere()).where(Where.equal("free", true), Where.atLeast("seats", 4));

  private final CollectionClient vans;
  private final CollectionClient zones;
  private final WebhookReceiver receiver;

  private Dispatch(CollectionClient vans, CollectionClient zones, WebhookReceiver receiver) {
    this.vans = vans;
    this.zones = zones;
    this.receiver = receiver;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    try (QuadshardClient client =
            QuadshardClient.connect(args.length > 0 ? args[0] : "127.0.0.1:7420");
        WebhookReceiver receiver = new WebhookReceiver()) {
      Dispatch dispatch =
          new Dispatch(
              client.createCollection("example-vans"),
              client.createCollection("example-zones"),
              receiver);
      try {
        dispatch.openForBusiness();
        Hook hook = client.hooks().set(dispatch.arrivals());
        try {
          dispatch.run();
        } finally {
          client.hooks().delete(hook.getName());
        }
      } finally {
        client.dropCollection(dispatch.vans.name());
        client.dropCollection(dispatch.zones.name());
      }
    }
  }

  private void openForBusiness() {
    zones.put(
        List.of(
            Records.of(
                "the depot", Geometries.circle(DEPOT_X, DEPOT_Y, 200), Map.of("kind", "depot")),
            Records.of(
                "Old Town",
                Geometries.polygon(
                    Shapes.ring(-87.66, 41.89, -87.64, 41.89, -87.64, 41.92, -87.66, 41.92)),
                Map.of("kind", "fare"))));
    vans.put(
        List.of(
            Records.of("mini", -87.6501, 41.9001, Map.of("seats", 2, "free", true)),
            Records.of("van-7", -87.6520, 41.9020, Map.of("seats", 4, "free", true)),
            Records.of("van-8", -87.7000, 41.9500, Map.of("seats", 6, "free", true)),
            Records.of("van-9", DEPOT_X, DEPOT_Y, Map.of("seats", 4, "free", false))),
        PutOptions.replacing().ifAbsent().ttl(SILENCE));
  }

  /** Tells of each van that enters or leaves a depot. Depots may be added and edited later. */
  private Hook arrivals() {
    return Hook.newBuilder()
        .setName("example-arrivals")
        .setCollection(vans.name())
        .setZones(
            Zones.newBuilder().setCollection(zones.name()).addWhere(Where.equal("kind", "depot")))
        .setUrl(receiver.url())
        .setSecret(receiver.secret())
        .build();
  }

  private void run() throws InterruptedException {
    announceNext();

    assign("ride-1", -87.650, 41.900);
    assign("ride-2", -87.651, 41.901);

    Instant now = Instant.now();
    report("van-7", DEPOT_X, DEPOT_Y, now);
    report("van-7", -87.6400, 41.8900, now.minusSeconds(5));
    announceNext();
    release("van-7", "ride-2");
    release("van-7", "ride-1");

    // Cuts the wait short. A real van would just stop reporting.
    vans.put(
        List.of(Records.withoutPoint("van-9", Map.of())),
        PutOptions.merging().keepPoint().ttl(Duration.ofMillis(100)));
    announceNext();

    zones.put(
        Records.of("the yard", Geometries.circle(-87.7000, 41.9500, 100), Map.of("kind", "depot")));
    announceNext();
    System.out.println(vans.count(Shapes.everywhere()).getCount() + " vehicles are on duty");
  }

  /** Two rides never get the same van, however they race and however the vans move meanwhile. */
  private void assign(String ride, double x, double y) {
    List<String> fareZones =
        zones.locate(List.of(Records.point(x, y)), Where.equal("kind", "fare")).get(0);
    String van =
        vans.claim(x, y, FREE_AND_ROOMY, Map.of("free", false, "job", ride))
            .map(claimed -> claimed.getRecord().getId())
            .orElse("no van");
    System.out.println(ride + ", from " + String.join(" and ", fareZones) + ", gets " + van);
  }

  /** Frees a van only if it is still on this ride. */
  private void release(String van, String ride) {
    PutOptions ifOnRide =
        PutOptions.merging().keepPoint().ifMatch(Where.equal("job", ride)).removing("job");
    Outcome outcome =
        vans.put(List.of(Records.withoutPoint(van, Map.of("free", true))), ifOnRide).getOutcomes(0);
    System.out.println(
        van + (outcome == Outcome.OUTCOME_APPLIED ? " has finished " : " is not on ") + ride);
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

  private void announceNext() throws InterruptedException {
    FenceEvent event = receiver.next();
    String what =
        switch (event.getCause()) {
          case CAUSE_EXISTING, CAUSE_ZONE -> " is at ";
          case CAUSE_EXPIRY -> " has fallen silent at ";
          default -> event.getKind() == FenceEvent.Kind.KIND_EXIT ? " has left " : " has reached ";
        };
    System.out.println(event.getRecord().getId() + what + event.getFence());
  }
}

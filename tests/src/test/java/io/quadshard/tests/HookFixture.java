package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Geometries;
import io.quadshard.client.HookClient;
import io.quadshard.client.HookEvents;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookStatus;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.Zones;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** A collection of records and one of zones, and a consumer of one hook's events. */
final class HookFixture implements AutoCloseable {
  final CollectionClient fleet;
  final CollectionClient zones;
  final HookClient hooks;
  final String name;
  private final Set<String> seen = new HashSet<>();
  private final Deque<FenceEvent> unread = new ArrayDeque<>();
  private HookEvents stream;

  HookFixture(TestCluster cluster) {
    fleet = cluster.create();
    zones = cluster.create();
    hooks = cluster.client().hooks();
    name = "on-" + fleet.name();
  }

  Hook.Builder overZones() {
    return Hook.newBuilder()
        .setName(name)
        .setCollection(fleet.name())
        .setZones(Zones.newBuilder().setCollection(zones.name()));
  }

  /** Its one fence is a circle of 1 km round (0, 0), called "depot". */
  Hook.Builder overDepot() {
    return overZones()
        .clearZones()
        .addFences(Query.in(Shapes.circle(0, 0, 1_000)).asFence("depot"));
  }

  void set(Hook.Builder hook) {
    hooks.set(hook.build());
  }

  /** A square of two degrees on the equator. */
  void putZone(String id, double x) {
    zones.put(
        Records.of(
            id,
            Geometries.polygon(Shapes.ring(x - 1, -1, x + 1, -1, x + 1, 1, x - 1, 1)),
            Map.of("fee", 3)));
  }

  void move(String id, double... xs) {
    for (double x : xs) {
      fleet.put(Records.of(id, x, 0));
    }
  }

  HookStatus status() {
    return hooks.get(name).getStatus();
  }

  /** The next events, less repeats. It acknowledges them. */
  List<FenceEvent> next(int count) {
    if (stream == null) {
      stream = hooks.pull(name);
    }
    while (unread.size() < count) {
      PullEventsResponse response = stream.next().orElseThrow();
      response.getEventsList().stream()
          .filter(event -> seen.add(event.getId()))
          .forEach(unread::add);
      stream.acknowledge(response);
    }
    return Stream.generate(unread::remove).limit(count).toList();
  }

  List<FenceEvent> expect(String... briefs) {
    List<FenceEvent> events = next(briefs.length);
    assertThat(events).extracting(Receiver::brief).containsExactly(briefs);
    return events;
  }

  void expectInAnyOrder(String... briefs) {
    assertThat(next(briefs.length)).extracting(Receiver::brief).containsExactlyInAnyOrder(briefs);
  }

  /** Waits until every write has been tested, and checks that those made no other event. */
  void expectNoMore() {
    await().until(() -> status().getPendingWrites() == 0);
    assertThat(unread).isEmpty();
    assertThat(status().getBacklog()).isZero();
  }

  @Override
  public void close() {
    if (stream != null) {
      stream.close();
    }
  }
}

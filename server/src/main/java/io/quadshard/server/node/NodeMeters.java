package io.quadshard.server.node;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.GroupHealth;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.ReplicaState;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.member.Steward;
import io.quadshard.server.room.Room;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** The gauges of a node, brought up to date from time to time. */
final class NodeMeters {
  /** A gauge for each of this node's replicas. */
  private record ByGroup(MultiGauge gauge, ToDoubleFunction<GroupHealth> value) {}

  private final MeterRegistry meters;
  private final Steward steward;
  private final LocalGroups groups;
  private final List<ByGroup> byGroup = new ArrayList<>();
  private final MultiGauge shards;
  private final MultiGauge journals;
  private final Map<Integer, GroupHealth> health = new ConcurrentHashMap<>();
  private volatile Description self = Description.getDefaultInstance();
  private long seriesVersion;

  NodeMeters(
      MeterRegistry meters, Steward steward, Room room, LocalGroups groups, DataFolder folder) {
    this.meters = meters;
    this.steward = steward;
    this.groups = groups;
    this.shards = gauges("shard.records", "Records in each shard that this node leads");
    this.journals =
        gauges(
            "journal.age.seconds",
            "Age of the oldest edit in each journal that this node leads, which is how far back a watcher can resume");
    byGroup(
        "group.leading",
        "1 for each replica here that leads, else 0",
        group -> flag(own(group).getLeading()));
    byGroup(
        "group.has.leader",
        "1 while this node reaches a leader of the group, else 0",
        group -> flag(group.hasLeader()));
    byGroup(
        "group.replicas",
        "Copies of the group that the cluster was founded to keep",
        group -> group.census().topology().roster().getReplicas());
    byGroup(
        "group.spare.replicas",
        "Replicas in sync beyond a majority; below 1, losing a node can stop the group",
        GroupHealth::spareCopies);
    byGroup(
        "replica.lag.entries",
        "Log entries that the leader has applied and the replica here has not",
        group -> group.lag(Topology.peerName(self.getSelf())));
    byGroup(
        "replica.stalled",
        "1 while the replica here is behind its leader and applies nothing, else 0",
        group -> flag(own(group).getStalled()));
    byGroup(
        "outbox.fill.ratio",
        "How full the group's worst outbox is; at 1 it refuses writes",
        group -> group.backlog().getBytes() / (double) Limits.OUTBOX_BYTES);
    byGroup(
        "outbox.blocked",
        "1 while an outbox of the group cannot be delivered to a shard, else 0",
        group -> flag(!group.backlog().getObstacle().isEmpty()));
    Gauge.builder("quadshard.no.room", () -> flag(!room.shortage().isEmpty()))
        .description("1 while this node stops writes")
        .register(meters);
    Gauge.builder("quadshard.disk.free", folder::freeBytes)
        .description("Free space on the disk of the data folder")
        .baseUnit("bytes")
        .register(meters);
  }

  private MultiGauge gauges(String name, String help) {
    return MultiGauge.builder("quadshard." + name).description(help).register(meters);
  }

  private void byGroup(String name, String help, ToDoubleFunction<GroupHealth> value) {
    byGroup.add(new ByGroup(gauges(name, help), value));
  }

  private static int flag(boolean holds) {
    return holds ? 1 : 0;
  }

  private ReplicaState own(GroupHealth group) {
    return Census.replica(self, group.group());
  }

  void refresh(Census census) {
    self = steward.describe().build();
    self.getReplicasMap()
        .keySet()
        .forEach(group -> health.put(group, new GroupHealth(census, group)));
    for (ByGroup each : byGroup) {
      each.gauge.register(
          self.getReplicasMap().keySet().stream()
              .map(
                  group ->
                      MultiGauge.Row.of(
                          Tags.of("group", group.toString()),
                          () -> each.value.applyAsDouble(requireNonNull(health.get(group)))))
              .toList());
    }
    // Their rows read the latest figures by themselves, so idle collections cost nothing here.
    long version =
        groups.byId().values().stream().mapToLong(group -> group.stats().seriesVersion()).sum();
    if (version != seriesVersion) {
      seriesVersion = version;
      shards.register(groups.holdings().flatMap(this::shardRows).toList(), true);
      journals.register(
          groups
              .holdings()
              .filter(holding -> holding.journalSinceMillis().isPresent())
              .map(this::journalRow)
              .toList(),
          true);
    }
  }

  private Stream<MultiGauge.Row<Supplier<Number>>> shardRows(Holding holding) {
    return holding.shardSizes().keySet().stream()
        .map(
            shard -> row(holding, "shard", shard, now -> now.shardSizes().getOrDefault(shard, 0L)));
  }

  private MultiGauge.Row<Supplier<Number>> journalRow(Holding holding) {
    return row(
        holding,
        "group",
        holding.group(),
        now -> {
          long millis = Timeline.wallMillis();
          return Math.max(0, millis - now.journalSinceMillis().orElse(millis)) / 1000.0;
        });
  }

  private MultiGauge.Row<Supplier<Number>> row(
      Holding holding, String label, Number which, Function<Holding, Number> value) {
    GroupStats stats = groups.of(holding.group()).stats();
    long id = holding.layout().id();
    return MultiGauge.Row.of(
        Tags.of("collection", holding.layout().name(), label, which.toString()),
        () -> stats.of(id).map(value).orElse(0));
  }
}

package io.quadshard.server.node;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.GroupHealth;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import io.quadshard.server.admission.WriteAdmission;
import io.quadshard.server.leader.CollectionStats;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.server.leader.GroupStats;
import io.quadshard.server.membership.MembershipReconciler;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** The gauges of a node, which are refreshed periodically. */
final class NodeMeters {
  /** A gauge for each of this node's replicas. */
  private record ByGroup(MultiGauge gauge, ToDoubleFunction<GroupHealth> value) {}

  private final MeterRegistry meters;
  private final MembershipReconciler reconciler;
  private final GroupLeaders groups;
  private final List<ByGroup> byGroup = new ArrayList<>();
  private final MultiGauge shards;
  private final MultiGauge journals;
  private final Map<Integer, GroupHealth> health = new ConcurrentHashMap<>();
  private volatile NodeReport self = NodeReport.getDefaultInstance();
  private long seriesVersion;

  NodeMeters(
      MeterRegistry meters,
      MembershipReconciler reconciler,
      WriteAdmission admission,
      GroupLeaders groups,
      DataFolder folder) {
    this.meters = meters;
    this.reconciler = reconciler;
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
        "Copies of the group that the cluster is set to keep",
        group -> group.view().topology().roster().getReplicas());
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
    Gauge.builder("quadshard.no.room", () -> flag(!admission.shortage().isEmpty()))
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
    return ClusterView.replica(self, group.group());
  }

  void refresh(ClusterView view) {
    self = reconciler.describe().build();
    self.getReplicasMap()
        .keySet()
        .forEach(group -> health.put(group, new GroupHealth(view, group)));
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
      shards.register(groups.collectionStats().flatMap(this::shardRows).toList(), true);
      journals.register(
          groups
              .collectionStats()
              .filter(stats -> stats.journalSinceMillis().isPresent())
              .map(this::journalRow)
              .toList(),
          true);
    }
  }

  private Stream<MultiGauge.Row<Supplier<Number>>> shardRows(CollectionStats stats) {
    return stats.shardSizes().keySet().stream()
        .map(shard -> row(stats, "shard", shard, now -> now.shardSizes().getOrDefault(shard, 0L)));
  }

  private MultiGauge.Row<Supplier<Number>> journalRow(CollectionStats stats) {
    return row(
        stats,
        "group",
        stats.group(),
        now -> {
          long millis = Clock.wallMillis();
          return Math.max(0, millis - now.journalSinceMillis().orElse(millis)) / 1000.0;
        });
  }

  private MultiGauge.Row<Supplier<Number>> row(
      CollectionStats stats, String label, Number which, Function<CollectionStats, Number> value) {
    GroupStats group = groups.of(stats.group()).stats();
    long id = stats.layout().id();
    return MultiGauge.Row.of(
        Tags.of("collection", stats.layout().name(), label, which.toString()),
        () -> group.of(id).map(value).orElse(0));
  }
}

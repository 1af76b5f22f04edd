package io.quadshard.server.node;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.quadshard.server.member.Steward;
import io.quadshard.server.room.Room;
import java.util.ArrayList;
import java.util.List;

/** The gauges of a node, brought up to date from time to time. */
final class NodeMeters {
  private final Steward steward;
  private final LocalGroups groups;
  private final MultiGauge shards;
  private final MultiGauge leading;

  NodeMeters(
      MeterRegistry meters, Steward steward, Room room, LocalGroups groups, DataFolder folder) {
    this.steward = steward;
    this.groups = groups;
    this.shards =
        MultiGauge.builder("quadshard.shard.records")
            .description("Records in each shard that this node leads")
            .register(meters);
    this.leading =
        MultiGauge.builder("quadshard.group.leading")
            .description("1 for each replica here that leads, else 0")
            .register(meters);
    Gauge.builder("quadshard.no.room", () -> room.shortage().isEmpty() ? 0 : 1)
        .description("1 while this node stops writes")
        .register(meters);
    Gauge.builder("quadshard.disk.free", folder::freeBytes).baseUnit("bytes").register(meters);
  }

  void refresh() {
    List<MultiGauge.Row<?>> sizes = new ArrayList<>();
    for (Holding holding : groups.holdings()) {
      holding
          .shardSizes()
          .forEach(
              (shard, size) ->
                  sizes.add(
                      MultiGauge.Row.of(
                          Tags.of("collection", holding.layout().name(), "shard", shard.toString()),
                          size)));
    }
    shards.register(sizes, true);
    List<MultiGauge.Row<?>> roles = new ArrayList<>();
    steward
        .describe()
        .getReplicasMap()
        .forEach(
            (group, state) ->
                roles.add(
                    MultiGauge.Row.of(
                        Tags.of("group", group.toString()), state.getLeading() ? 1 : 0)));
    leading.register(roles, true);
  }
}

package io.quadshard.server.node;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.hook.HookStatuses;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.v1.HookStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;

/** The gauges of the hooks in the groups that a node leads. */
final class HookMeters {
  private record Series(MultiGauge gauge, ToDoubleFunction<HookStatus> value) {}

  private final MeterRegistry meters;
  private final GroupLeaders groups;
  private final List<Series> all = new ArrayList<>();
  private volatile Map<String, HookStatus> statuses = Map.of();

  HookMeters(MeterRegistry meters, GroupLeaders groups) {
    this.meters = meters;
    this.groups = groups;
    add(
        "backlog.events",
        "Events of each hook that wait on this node to be delivered",
        HookStatus::getBacklog);
    add("backlog.bytes", "The size of those events", HookStatus::getBacklogBytes);
    add(
        "oldest.event.age.seconds",
        "Age of the oldest of those events; 0 if there is none",
        status -> TimeCodec.millis(status.getOldestEventAge()) / 1e3);
    add(
        "dropped.events",
        "Events that the hook has ever dropped for their age or size, in the groups that this node leads",
        HookStatus::getDropped);
    add(
        "pending.writes",
        "Writes on this node that have yet to be tested against the hook",
        HookStatus::getPendingWrites);
    add(
        "failing",
        "1 while the hook's last POST from this node has failed, or its zones cannot be read, else 0",
        status -> status.getIsFailing() ? 1 : 0);
    add(
        "last.error.time.seconds",
        "When the hook last failed on this node, in seconds since 1970; 0 if it has not",
        status -> (double) status.getLastErrorTime().getSeconds());
  }

  private void add(String name, String help, ToDoubleFunction<HookStatus> value) {
    all.add(
        new Series(
            MultiGauge.builder("quadshard.hook." + name).description(help).register(meters),
            value));
  }

  void refresh() {
    Map<String, HookStatus> now = new TreeMap<>();
    groups
        .byId()
        .values()
        .forEach(
            group ->
                group
                    .hooks()
                    .statuses()
                    .forEach((name, status) -> now.merge(name, status, HookStatuses::sum)));
    boolean hasSameHooks = now.keySet().equals(statuses.keySet());
    statuses = now;
    if (!hasSameHooks) {
      for (Series series : all) {
        series.gauge.register(
            now.keySet().stream()
                .map(
                    name ->
                        MultiGauge.Row.of(
                            Tags.of("hook", name),
                            () ->
                                series.value.applyAsDouble(
                                    statuses.getOrDefault(name, HookStatus.getDefaultInstance()))))
                .toList());
      }
    }
  }
}

package io.quadshard.faults.history;

import static java.util.Objects.requireNonNull;

import io.quadshard.v1.FenceEvent.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The plain model of a hook: the events that follow from one sequence of writes. It shares no code
 * with the product.
 */
public final class HookModel {
  /** A put of a point, or with no position a delete. */
  @SuppressWarnings("ArrayRecordComponent") // Steps are never compared.
  public record Move(String id, double @Nullable [] position, long millis) implements Step {}

  /** A put of a square zone that extends {@code half} each way, or with zero a delete. */
  public record ZoneEdit(String id, double x, double y, double half) implements Step {}

  public sealed interface Step permits Move, ZoneEdit {}

  /** Times are in milliseconds, and zero is off. */
  public record Settings(double margin, long enterAfter, long exitAfter, long dwell) {}

  private static final class Stay {
    long since;
    long outSince = -1;
    boolean isTold;
    boolean hasDwelt;
  }

  private final Settings settings;
  private final Map<String, ZoneEdit> zones = new TreeMap<>();
  private final Map<String, double[]> positions = new TreeMap<>();
  private final Map<List<String>, Stay> stays = new HashMap<>();
  private final Map<List<String>, List<Kind>> events = new HashMap<>();
  private long now;

  private HookModel(Settings settings) {
    this.settings = settings;
  }

  /** The kinds of event for each record's id and zone's id, once every timer has run. */
  public static Map<List<String>, List<Kind>> events(Settings settings, List<Step> steps) {
    HookModel model = new HookModel(settings);
    for (Step step : steps) {
      if (step instanceof Move move) {
        model.move(move);
      } else {
        model.edit((ZoneEdit) step);
      }
    }
    model.runTimers(Long.MAX_VALUE);
    return model.events;
  }

  private void move(Move move) {
    runTimers(move.millis);
    double[] from =
        move.position == null ? positions.remove(move.id) : positions.put(move.id, move.position);
    zones.keySet().forEach(zone -> test(move.id, zone, true, from));
  }

  private void edit(ZoneEdit zone) {
    zones.put(zone.id, zone);
    positions.keySet().forEach(id -> test(id, zone.id, false, null));
  }

  private void test(String id, String zoneId, boolean isWrite, double @Nullable [] from) {
    List<String> pair = List.of(id, zoneId);
    ZoneEdit zone = requireNonNull(zones.get(zoneId));
    double[] at = zone.half == 0 ? null : positions.get(id);
    Stay stay = stays.get(pair);
    boolean isIn =
        at != null
            && distance(at, zone) <= (stay != null && stay.outSince < 0 ? settings.margin : 0);
    if (stay == null && isIn) {
      stay = new Stay();
      stay.since = now;
      stays.put(pair, stay);
      runTimers(now);
    } else if (stay == null) {
      if (at != null && from != null && crosses(from, at, zone)) {
        tell(pair, Kind.KIND_CROSS);
      }
    } else if (isIn) {
      stay.outSince = -1;
      if (isWrite && stay.isTold) {
        tell(pair, Kind.KIND_MOVE);
      }
    } else if (!stay.isTold || at == null || settings.exitAfter == 0) {
      leave(pair);
    } else if (stay.outSince < 0) {
      stay.outSince = now;
    }
  }

  private void runTimers(long millis) {
    now = millis;
    Map.copyOf(stays)
        .forEach(
            (pair, stay) -> {
              if (!stay.isTold && stay.since + settings.enterAfter <= now) {
                stay.isTold = true;
                tell(pair, Kind.KIND_ENTER);
              }
              if (stay.outSince >= 0) {
                if (stay.outSince + settings.exitAfter <= now) {
                  leave(pair);
                }
              } else if (stay.isTold
                  && !stay.hasDwelt
                  && settings.dwell > 0
                  && stay.since + settings.dwell <= now) {
                stay.hasDwelt = true;
                tell(pair, Kind.KIND_DWELL);
              }
            });
  }

  private void leave(List<String> pair) {
    if (requireNonNull(stays.remove(pair)).isTold) {
      tell(pair, Kind.KIND_EXIT);
    }
  }

  private void tell(List<String> pair, Kind kind) {
    events.computeIfAbsent(pair, key -> new ArrayList<>()).add(kind);
  }

  private static double distance(double[] at, ZoneEdit zone) {
    return Math.hypot(
        Math.max(0, Math.abs(at[0] - zone.x) - zone.half),
        Math.max(0, Math.abs(at[1] - zone.y) - zone.half));
  }

  /** Clips the line to the square's two slabs. */
  private static boolean crosses(double[] from, double[] to, ZoneEdit zone) {
    double first = 0;
    double last = 1;
    for (int axis = 0; axis < 2; axis++) {
      double offset = (axis == 0 ? zone.x : zone.y) - from[axis];
      double low = (offset - zone.half) / (to[axis] - from[axis]);
      double high = (offset + zone.half) / (to[axis] - from[axis]);
      first = Math.max(first, Math.min(low, high));
      last = Math.min(last, Math.max(low, high));
    }
    return first <= last && distance(from, zone) > 0;
  }
}

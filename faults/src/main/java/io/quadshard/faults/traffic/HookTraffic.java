package io.quadshard.faults.traffic;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.client.Geometries;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.faults.history.History;
import io.quadshard.faults.history.HookModel;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.Collection;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookStatus;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Space;
import io.quadshard.v1.Zones;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The workload on hooks. One caller moves records and edits zones, each write after the last has
 * been acknowledged, so their order is known. At the end the events of each hook must be those of
 * {@link HookModel}.
 */
public final class HookTraffic {
  public static final String RIDERS = "riders";
  public static final String ZONES = "zones";

  /** Posted, and over the zones. */
  private static final String ZONED = "zoned";

  /** Pulled, with fences and timers. */
  private static final String TIMED = "timed";

  /** Posted. It has an event for every write, and so gives the model their times. */
  private static final String CLOCK = "clock";

  private static final List<String> CHECKED = List.of(ZONED, TIMED, CLOCK);
  private static final HookModel.Settings ZONED_SETTINGS = new HookModel.Settings(0.5, 0, 0, 0);
  private static final HookModel.Settings TIMED_SETTINGS =
      new HookModel.Settings(0, 400, 900, 1_500);
  private static final List<HookModel.ZoneEdit> FENCES =
      List.of(new HookModel.ZoneEdit("west", -3, 0, 4), new HookModel.ZoneEdit("north", 2, 4, 3));
  private static final int RIDER_COUNT = 16;
  private static final int ZONE_COUNT = 5;
  private static final int FINISH_SECONDS = 60;

  public final HookInbox inbox;
  private final History history;
  private final Supplier<RecordingClient> callers;
  private final List<HookModel.Step> steps = new ArrayList<>();
  private final Set<String> present = new HashSet<>();
  private int requests;
  private volatile boolean isFinished;

  HookTraffic(History history, Supplier<RecordingClient> callers) {
    this.history = history;
    this.callers = callers;
    this.inbox = new HookInbox(history);
  }

  /** The collections that it needs. */
  public static List<Collection> settings() {
    return Stream.of(RIDERS, ZONES)
        .map(name -> Collection.newBuilder().setName(name).setSpace(Space.SPACE_PLANE).build())
        .toList();
  }

  /** Sets the hooks, which waits for format 2, and then writes until it is stopped. */
  void drive(String url, BooleanSupplier isStopped, int restMillis) {
    RecordingClient caller = callers.get();
    for (Hook hook : hooks(url)) {
      until(caller, router -> router.setHook(hook));
    }
    while (!isStopped.getAsBoolean()) {
      if (caller.random.nextInt(8) == 0) {
        editZone(caller);
      } else {
        move(caller);
      }
      Calls.sleep(2 + caller.random.nextInt(3 * restMillis));
    }
  }

  private static List<Hook> hooks(String url) {
    List<Kind> untimed = List.of(Kind.KIND_ENTER, Kind.KIND_EXIT, Kind.KIND_MOVE, Kind.KIND_CROSS);
    Hook common = Hook.newBuilder().setCollection(RIDERS).addAllKinds(untimed).build();
    return List.of(
        common.toBuilder()
            .setName(ZONED)
            .setUrl(url)
            .setZones(Zones.newBuilder().setCollection(ZONES))
            .setMargin(ZONED_SETTINGS.margin())
            .build(),
        common.toBuilder()
            .setName(CLOCK)
            .setUrl(url)
            .addFences(Fence.newBuilder().setName("all"))
            .build(),
        common.toBuilder()
            .setName(TIMED)
            .addKinds(Kind.KIND_DWELL)
            .setEnterAfter(TimeCodec.duration(TIMED_SETTINGS.enterAfter()))
            .setExitAfter(TimeCodec.duration(TIMED_SETTINGS.exitAfter()))
            .setDwell(TimeCodec.duration(TIMED_SETTINGS.dwell()))
            .addAllFences(
                FENCES.stream()
                    .map(fence -> Query.in(Shapes.of(square(fence))).asFence(fence.id()))
                    .toList())
            .build());
  }

  private static Shape square(HookModel.ZoneEdit zone) {
    double x = zone.x();
    double y = zone.y();
    double half = zone.half();
    return Geometries.polygon(
        Shapes.ring(
            x - half, y - half, x + half, y - half, x + half, y + half, x - half, y + half));
  }

  private void move(RecordingClient caller) {
    String id = "rider" + caller.random.nextInt(RIDER_COUNT);
    if (present.contains(id) && caller.random.nextInt(12) == 0) {
      delete(caller, RIDERS, id);
      present.remove(id);
      steps.add(new HookModel.Move(id, null, 0));
      return;
    }
    List<String> ids =
        Stream.concat(
                Stream.of(id), caller.random.ints(2, 0, RIDER_COUNT).mapToObj(i -> "rider" + i))
            .distinct()
            .toList();
    List<Record> records =
        ids.stream()
            .map(
                each ->
                    Records.of(
                        each, caller.random.nextDouble(-8, 8), caller.random.nextDouble(-8, 8)))
            .toList();
    put(caller, RIDERS, records);
    present.addAll(ids);
    records.forEach(
        record ->
            steps.add(
                new HookModel.Move(
                    record.getId(),
                    new double[] {record.getPoint().getX(), record.getPoint().getY()},
                    0)));
  }

  private void editZone(RecordingClient caller) {
    HookModel.ZoneEdit zone =
        new HookModel.ZoneEdit(
            "zone" + caller.random.nextInt(ZONE_COUNT),
            caller.random.nextDouble(-6, 6),
            caller.random.nextDouble(-6, 6),
            caller.random.nextInt(5));
    if (zone.half() == 0) {
      delete(caller, ZONES, zone.id());
    } else {
      put(caller, ZONES, List.of(Records.of(zone.id(), square(zone), Map.of())));
    }
    steps.add(zone);
  }

  private void put(RecordingClient caller, String collection, List<Record> records) {
    PutRequest request =
        PutRequest.newBuilder()
            .setCollection(collection)
            .setRequestId("h" + requests++)
            .addAllRecords(records)
            .build();
    until(caller, router -> router.put(request));
  }

  private void delete(RecordingClient caller, String collection, String id) {
    DeleteRequest request =
        DeleteRequest.newBuilder()
            .setCollection(collection)
            .setRequestId("h" + requests++)
            .addIds(id)
            .build();
    until(caller, router -> router.delete(request));
  }

  /** Nothing else writes to its collections, so its receipt is kept however long this takes. */
  private static <R> R until(RecordingClient caller, Function<RouterClient, R> call) {
    Optional<R> reply;
    do {
      reply = caller.once(call);
    } while (reply.isEmpty());
    return reply.get();
  }

  /** Sets, changes and deletes another hook, which must not disturb those that are checked. */
  void churn(RecordingClient caller) {
    Hook hook =
        Hook.newBuilder()
            .setName("churn")
            .setCollection(RIDERS)
            .setZones(Zones.newBuilder().setCollection(ZONES).setDistance(caller.random.nextInt(3)))
            .build();
    caller.once(
        router ->
            caller.random.nextInt(3) > 0
                ? router.setHook(hook)
                : unlessMissing(() -> router.deleteHook(hook.getName())));
    Calls.sleep(2_000);
  }

  private static boolean unlessMissing(Runnable call) {
    try {
      call.run();
      return true;
    } catch (StatusRuntimeException e) {
      if (e.getStatus().getCode() != Status.Code.NOT_FOUND) {
        throw e;
      }
      return false;
    }
  }

  /** Pulls events until the end. It keeps hanging up, and leaves some unacknowledged. */
  void consume() {
    RecordingClient caller = callers.get();
    while (!isFinished) {
      caller.once(
          router ->
              unlessMissing(
                  () ->
                      router.pullEvents(
                          TIMED,
                          response -> {
                            inbox.receive(response.getEventsList());
                            if (caller.random.nextInt(3) > 0) {
                              caller.once(other -> other.ackEvents(TIMED, response.getAckToken()));
                            }
                            return !isFinished && caller.random.nextInt(20) > 0;
                          })));
      Calls.sleep(200);
    }
  }

  /**
   * Waits for the last timers and deliveries, once the writes and the faults have ended, and checks
   * the events.
   */
  void finish() {
    RecordingClient caller = callers.get();
    Calls.sleep(2 * TIMED_SETTINGS.dwell());
    for (int waited = 0;
        !CHECKED.stream()
            .allMatch(hook -> isIdle(until(caller, router -> router.hookStatus(hook))));
        waited++) {
      if (waited == FINISH_SECONDS) {
        history.reject("the hooks did not deliver all of their events");
        break;
      }
      Calls.sleep(1_000);
    }
    isFinished = true;
    compare(ZONED, HookModel.events(ZONED_SETTINGS, steps));
    timedSteps()
        .ifPresentOrElse(
            timed -> compare(TIMED, HookModel.events(TIMED_SETTINGS, timed)),
            () -> history.reject("hook " + CLOCK + " has not one event for each write"));
  }

  private static boolean isIdle(HookStatus status) {
    return status.getBacklog() == 0 && status.getPendingWrites() == 0 && !status.getIsFailing();
  }

  /** The fences, and then each record's moves with the times at which they were logged. */
  private Optional<List<HookModel.Step>> timedSteps() {
    Map<String, Deque<FenceEvent>> writes =
        inbox.of(CLOCK).stream()
            .collect(
                Collectors.groupingBy(
                    event -> event.getRecord().getId(), Collectors.toCollection(ArrayDeque::new)));
    List<HookModel.Move> moves = new ArrayList<>();
    for (HookModel.Step step : steps) {
      if (step instanceof HookModel.Move move) {
        FenceEvent event = writes.getOrDefault(move.id(), new ArrayDeque<>()).poll();
        double[] position = move.position();
        if (event == null
            || (position == null
                ? event.getKind() != Kind.KIND_EXIT
                : event.getRecord().getPoint().getX() != position[0])) {
          return Optional.empty();
        }
        moves.add(new HookModel.Move(move.id(), position, TimeCodec.millis(event.getTime())));
      }
    }
    moves.sort(Comparator.comparingLong(HookModel.Move::millis));
    return writes.values().stream().allMatch(Deque::isEmpty)
        ? Optional.of(Stream.<HookModel.Step>concat(FENCES.stream(), moves.stream()).toList())
        : Optional.empty();
  }

  private void compare(String hook, Map<List<String>, List<Kind>> due) {
    Map<List<String>, List<Kind>> told =
        inbox.of(hook).stream()
            .collect(
                Collectors.groupingBy(
                    event -> List.of(event.getRecord().getId(), event.getFence()),
                    Collectors.mapping(FenceEvent::getKind, Collectors.toList())));
    Stream.concat(due.keySet().stream(), told.keySet().stream())
        .distinct()
        .forEach(
            pair -> {
              List<Kind> expected = due.getOrDefault(pair, List.of());
              List<Kind> actual = told.getOrDefault(pair, List.of());
              int same = Arrays.mismatch(expected.toArray(), actual.toArray());
              if (same >= 0) {
                history.reject(
                    "hook "
                        + hook
                        + " told of "
                        + pair
                        + ", after "
                        + same
                        + " events, "
                        + actual.stream().skip(same).limit(3).toList()
                        + " in place of "
                        + expected.stream().skip(same).limit(3).toList());
              }
            });
  }
}

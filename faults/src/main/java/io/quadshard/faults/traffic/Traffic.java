package io.quadshard.faults.traffic;

import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.faults.history.History;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.Box;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The workload of a fault test: callers that contend for a few moving records by calls and by
 * streams, query and watch them, race to claim some, grow others into shapes, let others expire,
 * delete pivots, and make the collection swell and shrink, so that its shards split and merge.
 * {@link HookTraffic} runs beside it.
 */
public final class Traffic {
  public static final String COLLECTION = "fleet";

  private static final List<String> MOVERS = ids("mover", 24);
  private static final List<String> PARKED = ids("parked", 100);
  private static final List<String> TIDE = ids("tide", 200);
  private static final List<String> JOBS = ids("job", 2);
  private static final List<String> ZONES = ids("zone", 6);
  private static final List<String> BRIEF = ids("brief", 8);

  /**
   * Sentinel ids. They are written last, in every slice of the id table, so a watcher that has
   * heard of them has heard all.
   */
  private static final List<String> FLAGS = ids("flag", 24);

  private static final int LATE_WATCH_MILLIS = 15_000;
  private static final Map<String, WatchClient.Rule> FENCES =
      Map.of(
          "centre",
              new WatchClient.Rule(
                  Query.in(Shapes.box(-5, -5, 5, 5)), put -> put.meets(-5, -5, 5, 5)),
          "odd in the north",
              new WatchClient.Rule(
                  Query.in(Shapes.box(-99, 0, 99, 99))
                      .where(Where.equal(RecordingClient.ODD, true)),
                  put -> put.meets(-99, 0, 99, 99) && put.value() % 2 == 1));

  private static final Box EVERYWHERE =
      Box.newBuilder().setWest(-99).setSouth(-99).setEast(99).setNorth(99).build();

  private final List<? extends RouterClient> routers;
  private final History history;
  private final Random seeds;
  private final int restMillis;
  private final Map<Long, Record> written = new ConcurrentHashMap<>();
  private final AtomicLong numbers = new AtomicLong();
  private final AtomicInteger pivotsDeleted = new AtomicInteger();
  private final long nanosAtZeroMillis = Clock.now() - 1_000_000 * Clock.wallMillis();
  private final List<CompletableFuture<?>> watchers = new ArrayList<>();
  private final Couriers couriers;
  private final HookTraffic hooks;
  private volatile boolean stopped;

  /** Each caller rests for about {@code restMillis} between calls. */
  public Traffic(List<? extends RouterClient> routers, History history, long seed, int restMillis) {
    this.routers = routers;
    this.history = history;
    this.seeds = new Random(seed);
    this.restMillis = restMillis;
    this.couriers = new Couriers(history, written, numbers);
    this.hooks = new HookTraffic(history, this::caller);
  }

  /**
   * Starts the watchers, each by {@code spawn} on a thread of its own, and stores the first
   * records.
   */
  public void load(Function<Runnable, CompletableFuture<?>> spawn) {
    WatchClient.Rule everything = new WatchClient.Rule(Query.in(Shapes.everywhere()), put -> true);
    for (WatchClient first :
        List.of(
            watcher("all", Map.of(History.EVERYTHING, everything), false),
            watcher("early", FENCES, false))) {
      watchers.add(spawn.apply(first));
      Calls.join(first.started);
    }
    watchers.add(spawn.apply(hooks::consume));
    WatchClient late = watcher("late", FENCES, true);
    watchers.add(
        spawn.apply(
            () -> {
              rest(LATE_WATCH_MILLIS);
              late.run();
            }));
    RecordingClient caller = caller();
    caller.put(Stream.concat(MOVERS.stream(), PARKED.stream()).toList(), () -> anywhere(caller));
  }

  private WatchClient watcher(String name, Map<String, WatchClient.Rule> fences, boolean late) {
    return new WatchClient(
        name,
        fences,
        late,
        FLAGS,
        caller(),
        history,
        millis -> nanosAtZeroMillis + 1_000_000 * millis);
  }

  /** Each runs on a thread of its own, until {@link #stop}. */
  public List<Runnable> callers() {
    return Stream.<Consumer<RecordingClient>>of(
            Traffic::move,
            Traffic::move,
            Traffic::move,
            Traffic::stream,
            Traffic::read,
            Traffic::claim,
            Traffic::claim,
            this::dispatch,
            this::dispatch,
            Traffic::reshape,
            Traffic::putBriefly,
            Traffic::query,
            Traffic::query,
            this::deletePivot,
            this::tide)
        .map(this::repeat)
        .toList();
  }

  /**
   * More such callers, for hooks that post to a URL. Its receiver must pass their events to {@link
   * #inbox}.
   */
  public List<Runnable> hookCallers(String url) {
    return List.of(() -> hooks.drive(url, () -> stopped, restMillis), repeat(hooks::churn));
  }

  public HookInbox inbox() {
    return hooks.inbox;
  }

  /**
   * One more caller. It puts a new record on each spot that it is given, and then looks for it
   * there through another router. Only the spot's owner is asked, so no other shard can tell that
   * router that it is stale.
   */
  public Runnable putAndLookThrough(Supplier<Optional<Point>> spots, Supplier<RouterClient> other) {
    return repeat(caller -> spots.get().ifPresent(spot -> putAndLook(caller, spot, other)));
  }

  private void putAndLook(RecordingClient caller, Point spot, Supplier<RouterClient> other) {
    caller.put(List.of("sought" + numbers.incrementAndGet()), () -> spot);
    Calls.sleep(1); // The checker takes calls that meet at one instant as concurrent.
    new RecordingClient(List.of(other.get()), history, written, numbers, caller.random)
        .queries.search(around(spot, 1e-6));
  }

  public void stop() {
    stopped = true;
  }

  /** Ends the watches, once the faults and the callers have. It waits as long as a watcher lags. */
  public void finish() {
    RecordingClient caller = caller();
    caller.delete(BRIEF, false);
    caller.put(FLAGS, () -> Records.point(1, 1));
    hooks.finish();
    watchers.forEach(Calls::join);
    couriers.finish();
  }

  /**
   * Reads every id and every record once the faults are over, which shows any write that was lost.
   */
  public void readAll() {
    RecordingClient caller = caller();
    List<String> ids =
        Stream.of(MOVERS, PARKED, TIDE, JOBS, BRIEF, ZONES, Couriers.IDS)
            .flatMap(List::stream)
            .toList();
    if (caller.read(ids).isEmpty() || !caller.queries.search(EVERYWHERE)) {
      history.reject("the last reads were not answered");
    }
  }

  public int pivotsDeleted() {
    return pivotsDeleted.get();
  }

  private Runnable repeat(Consumer<RecordingClient> step) {
    RecordingClient caller = caller();
    return () -> {
      while (!stopped) {
        step.accept(caller);
        Calls.sleep(caller.random.nextInt(2 * restMillis));
      }
    };
  }

  private static void move(RecordingClient caller) {
    switch (caller.random.nextInt(20)) {
      case 0 -> caller.delete(List.of(MOVERS.get(0)), false);
      case 1, 2 -> caller.repeatOldPut();
      default ->
          caller.put(some(MOVERS, 1 + caller.random.nextInt(3), caller), () -> anywhere(caller));
    }
  }

  /** Streams several moves of a few records. */
  private static void stream(RecordingClient caller) {
    List<String> few = some(MOVERS, 3, caller);
    caller.stream(
        caller.random.ints(6, 0, few.size()).mapToObj(few::get).toList(),
        () -> anywhere(caller),
        caller.random.nextInt(4) > 0);
    Calls.sleep(200);
  }

  private static void read(RecordingClient caller) {
    caller.read(
        some(
            List.of(MOVERS, MOVERS, MOVERS, TIDE, BRIEF).get(caller.random.nextInt(5)), 8, caller));
  }

  private static void claim(RecordingClient caller) {
    caller.claim(some(JOBS, 1, caller).get(0), anywhere(caller));
    if (caller.random.nextInt(20) == 0) {
      caller.delete(JOBS, false);
    }
  }

  private void dispatch(RecordingClient caller) {
    couriers.step(caller, anywhere(caller));
    Calls.sleep(100);
  }

  /**
   * Makes a record a point, or a square of any size up to most of the map. It then looks for the
   * square at a corner, which is often far from the shard that owns it.
   */
  private static void reshape(RecordingClient caller) {
    String id = some(ZONES, 1, caller).get(0);
    Point centre = anywhere(caller);
    if (caller.random.nextInt(5) == 0) {
      caller.put(List.of(id), () -> centre);
      return;
    }
    double half = Math.pow(2, caller.random.nextDouble(-2, 4));
    caller.putSquare(id, centre, half);
    Calls.sleep(1); // The checker takes calls that meet at one instant as concurrent.
    double inward = -Math.signum(centre.getX()) * half;
    caller.queries.search(
        around(Records.point(centre.getX() + inward, centre.getY() + inward), 1e-6));
    Calls.sleep(100);
  }

  /**
   * Puts a record with a short ttl. About half are renewed in time, and some of those only just.
   */
  private static void putBriefly(RecordingClient caller) {
    caller.putBriefly(
        some(BRIEF, 1, caller), () -> anywhere(caller), 500 + caller.random.nextInt(1_000));
  }

  private static void query(RecordingClient caller) {
    Point corner = anywhere(caller);
    Box box = caller.random.nextBoolean() ? EVERYWHERE : around(corner, 12);
    switch (caller.random.nextInt(5)) {
      case 0 -> caller.queries.search(box);
      case 3 -> caller.queries.locate(List.of(corner, anywhere(caller)));
      case 2 -> caller.queries.walk(box);
      case 1 -> caller.queries.count(box);
      default -> caller.queries.nearest(corner, caller.random.nextBoolean() ? 30 : 1_000);
    }
  }

  private void deletePivot(RecordingClient caller) {
    List<String> pivots = caller.pivots().stream().filter(id -> !id.isEmpty()).toList();
    if (!pivots.isEmpty()) {
      List<String> pivot = some(pivots, 1, caller);
      if (caller.delete(pivot, caller.random.nextBoolean())) {
        pivotsDeleted.incrementAndGet();
      }
      rest(2_000);
      caller.put(pivot, () -> anywhere(caller));
    }
    rest(2_000);
  }

  /** Crowds one small square or one spot, and later empties it. */
  private void tide(RecordingClient caller) {
    Point centre = anywhere(caller);
    double spread = caller.random.nextInt(3);
    caller.put(
        TIDE,
        () ->
            Records.point(
                centre.getX() + spread * caller.random.nextDouble(),
                centre.getY() + spread * caller.random.nextDouble()));
    rest(12_000);
    caller.delete(TIDE, false);
    rest(12_000);
  }

  private void rest(int millis) {
    for (int left = millis; left > 0 && !stopped; left -= 500) {
      Calls.sleep(500);
    }
  }

  private RecordingClient caller() {
    return new RecordingClient(routers, history, written, numbers, new Random(seeds.nextLong()));
  }

  private static Box around(Point centre, double reach) {
    return Shapes.box(
            centre.getX() - reach,
            centre.getY() - reach,
            centre.getX() + reach,
            centre.getY() + reach)
        .getBox();
  }

  private static Point anywhere(RecordingClient caller) {
    return Records.point(caller.random.nextDouble(-10, 10), caller.random.nextDouble(-10, 10));
  }

  private static List<String> some(List<String> ids, int count, RecordingClient caller) {
    return caller.random.ints(count, 0, ids.size()).distinct().mapToObj(ids::get).toList();
  }

  private static List<String> ids(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + i).toList();
  }

  /** The collection that the traffic needs. Seeds take the three kinds of index in turn. */
  public static Collection settings(long seed) {
    return Collection.newBuilder()
        .setName(COLLECTION)
        .setSpace(io.quadshard.v1.Space.SPACE_PLANE)
        .setIndexValue(1 + Math.floorMod(seed - 1, 3))
        .setMaxShardRecords(80)
        .addIndexedFields(RecordingClient.ODD)
        .build();
  }
}

package io.quadshard.faults.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.client.CollectionClient;
import io.quadshard.faults.history.History;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Record;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import redis.clients.jedis.ClientSetInfoConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.clients.jedis.exceptions.JedisDataException;

/**
 * The callers of the Redis and Tile38 ports, on a collection and a history of their own. A member
 * has no fields, so its longitude carries the value that tells which write put it there.
 */
final class RespTraffic {
  static final int REDIS_PORT = 6379;
  static final int TILE38_PORT = 9851;
  static final Collection SETTINGS =
      Collection.newBuilder().setName("positions").setMaxShardRecords(500).build();

  private static final byte[] KEY = SETTINGS.getName().getBytes(UTF_8);
  private static final int CONTENDED_IDS = 32;
  private static final int TIMEOUT_MILLIS = 6_000;

  /** Far more than a cell of Redis's grid. */
  private static final double DEGREES_PER_VALUE = 1e-4;

  final History history = new History();
  private final List<Supplier<String>> hosts;
  private final AtomicLong values = new AtomicLong();
  private volatile boolean stopped;

  /** A host's address may change. */
  RespTraffic(List<Supplier<String>> hosts) {
    this.hosts = hosts;
  }

  /** One for each port. Each runs on a thread of its own, until {@link #stop}. */
  List<Runnable> callers(long seed, int restMillis) {
    return Stream.of(REDIS_PORT, TILE38_PORT)
        .<Runnable>map(
            port ->
                () -> {
                  Random random = new Random(seed + port);
                  while (!stopped) {
                    try (Jedis client = connect(random.nextInt(hosts.size()), port)) {
                      for (int i = 0; i < 10; i++) {
                        pipeline(client, port == TILE38_PORT, random);
                        Calls.sleep(random.nextInt(4 * restMillis));
                      }
                    } catch (JedisConnectionException e) {
                      Calls.sleep(50);
                    }
                  }
                })
        .toList();
  }

  void stop() {
    stopped = true;
  }

  private Jedis connect(int host, int port) {
    Jedis client =
        new Jedis(
            hosts.get(host).get(),
            port,
            DefaultJedisClientConfig.builder()
                .timeoutMillis(TIMEOUT_MILLIS)
                .clientSetInfoConfig(ClientSetInfoConfig.DISABLED)
                .build());
    client.ping();
    return client;
  }

  /**
   * Moves one contended member, adds one that is never written again, and reads a contended one.
   */
  private void pipeline(Jedis client, boolean isTile38, Random random) {
    long start = Clock.now();
    Deque<History.Write> unanswered = new ArrayDeque<>();
    String read = "mover" + random.nextInt(CONTENDED_IDS);
    try {
      for (boolean isContended : List.of(true, false)) {
        long value = values.incrementAndGet();
        String id = isContended ? "mover" + random.nextInt(CONTENDED_IDS) : "once" + value;
        double x = value * DEGREES_PER_VALUE;
        double y = random.nextDouble(-60, 60);
        unanswered.add(new History.Write(id, value, x, y, start, History.NEVER));
        send(client, isTile38 ? List.of("SET", id, "POINT", y, x) : List.of("GEOADD", x, y, id));
      }
      send(client, isTile38 ? List.of("GET", read, "POINT") : List.of("GEOPOS", read));
      while (!unanswered.isEmpty()) {
        boolean isAcknowledged = answer(client).isPresent();
        History.Write write = unanswered.remove();
        history.add(
            isAcknowledged
                ? new History.Write(
                    write.id(), write.value(), write.x(), write.y(), start, Clock.now())
                : write);
      }
      answer(client)
          .ifPresent(
              reply ->
                  history.add(
                      new History.Read(read, valueOf(reply, isTile38), start, Clock.now())));
    } finally {
      unanswered.forEach(history::add);
    }
  }

  /** The key goes after the command's name. */
  private static void send(Jedis client, List<Object> command) {
    client
        .getConnection()
        .sendCommand(
            () -> bytes(command.get(0)),
            Stream.concat(Stream.of(KEY), command.stream().skip(1).map(RespTraffic::bytes))
                .toArray(byte[][]::new));
  }

  private static byte[] bytes(Object word) {
    return word.toString().getBytes(UTF_8);
  }

  /** Empty for an error. A null is an empty list. */
  private static Optional<Object> answer(Jedis client) {
    try {
      return Optional.of(Objects.requireNonNullElse(client.getConnection().getOne(), List.of()));
    } catch (JedisDataException e) {
      return Optional.empty();
    }
  }

  private static long valueOf(Object reply, boolean isTile38) {
    Object position = isTile38 ? reply : ((List<?>) reply).get(0);
    return position instanceof List<?> pair && !pair.isEmpty()
        ? Math.round(
            Double.parseDouble(new String((byte[]) pair.get(isTile38 ? 1 : 0), UTF_8))
                / DEGREES_PER_VALUE)
        : History.ABSENT;
  }

  /** Reads every id once the faults are over, which shows any write that was lost. */
  void readAll(CollectionClient collection) {
    List<String> ids = history.writes().stream().map(History.Write::id).distinct().toList();
    long start = Clock.now();
    Map<String, Long> found =
        collection.get(ids).stream()
            .collect(
                Collectors.toMap(
                    Record::getId,
                    record -> Math.round(record.getPoint().getX() / DEGREES_PER_VALUE)));
    long end = Clock.now();
    ids.forEach(
        id ->
            history.add(new History.Read(id, found.getOrDefault(id, History.ABSENT), start, end)));
    if (acknowledged() == 0) {
      history.reject("the Redis and Tile38 ports acknowledged no write");
    }
  }

  long acknowledged() {
    return history.writes().stream().filter(write -> write.end() != History.NEVER).count();
  }
}

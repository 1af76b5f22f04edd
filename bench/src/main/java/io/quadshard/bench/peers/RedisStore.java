package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.resp.connection.Session;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;

/** Redis or Valkey GEO, with each write fsynced before its reply. */
final class RedisStore extends RespStore {
  /** Redis sorts all that is within a radius, so nearest needs one. */
  private static final double REACH_METRES = 50_000;

  private final List<ChildProcess> replicas = new ArrayList<>();

  private RedisStore() throws IOException {}

  private static RedisStore of(String program) throws IOException {
    RedisStore store = new RedisStore();
    start(store.child, program);
    return store;
  }

  static Store redis() throws IOException {
    return of("redis-server");
  }

  static Store quadshard() throws IOException {
    RedisStore store = new RedisStore();
    store.serve("--redis-port");
    return store;
  }

  /** Valkey with two replicas. Each write waits until one of them has fsynced it too. */
  static Store replicatedValkey() throws IOException {
    RedisStore store = of("valkey-server");
    for (int i = 0; i < 2; i++) {
      ChildProcess replica = new ChildProcess();
      store.replicas.add(replica);
      start(
          replica,
          "valkey-server",
          "--replicaof",
          store.child.address.host(),
          Integer.toString(store.child.address.port()));
    }
    // Returns once both have copied the empty primary.
    Jedis jedis = store.dial();
    jedis.set("ready", "yes");
    jedis.waitAOF(1, 2, 0);
    return store;
  }

  private static void start(ChildProcess server, String program, String... more)
      throws IOException {
    List<String> words =
        new ArrayList<>(
            List.of(
                program,
                "--bind",
                server.address.host(),
                "--port",
                Integer.toString(server.address.port()),
                "--dir",
                server.folder.toString(),
                "--appendonly",
                "yes",
                "--appendfsync",
                "always",
                "--save",
                ""));
    Collections.addAll(words, more);
    server.start(new ProcessBuilder(words));
    server.awaitOutput("Ready to accept connections");
  }

  @Override
  public List<ChildProcess> processes() {
    return Stream.concat(Stream.of(child), replicas.stream()).toList();
  }

  @Override
  public void close() {
    super.close();
    replicas.forEach(ChildProcess::close);
  }

  @Override
  public boolean does(Scenario row) {
    return row != Scenario.COUNT && super.does(row);
  }

  @Override
  public double nearestReach() {
    return REACH_METRES;
  }

  @Override
  public Session connect() {
    Jedis jedis = dial();
    return new Session() {
      @Override
      public void put(Fleet fleet, int[] records) {
        List<String> words = new ArrayList<>(List.of(KEY));
        for (int i : records) {
          Collections.addAll(
              words, Double.toString(fleet.x(i)), Double.toString(fleet.y(i)), Fleet.id(i));
        }
        jedis.sendCommand(Protocol.Command.GEOADD, words.toArray(String[]::new));
        if (!replicas.isEmpty()) {
          jedis.waitAOF(1, 1, 0);
        }
      }

      @Override
      public void pipeline(Fleet fleet, int[] records) {
        for (int i : records) {
          jedis
              .getConnection()
              .sendCommand(
                  Protocol.Command.GEOADD,
                  KEY,
                  Double.toString(fleet.x(i)),
                  Double.toString(fleet.y(i)),
                  Fleet.id(i));
        }
        replies(jedis, records.length);
      }

      @Override
      public void nearest(double x, double y, int records, Sink sink) {
        within(x, y, REACH_METRES, sink, "ASC", "COUNT", Integer.toString(records));
      }

      @Override
      public void search(double x, double y, double metres, Sink sink) {
        within(x, y, metres, sink);
      }

      private void within(double x, double y, double metres, Sink sink, String... more) {
        List<String> words =
            new ArrayList<>(
                List.of(
                    KEY,
                    "FROMLONLAT",
                    Double.toString(x),
                    Double.toString(y),
                    "BYRADIUS",
                    Double.toString(metres),
                    "m",
                    "WITHCOORD"));
        Collections.addAll(words, more);
        read(jedis.sendCommand(Protocol.Command.GEOSEARCH, words.toArray(String[]::new)), 0, sink);
      }
    };
  }
}

package io.quadshard.bench.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.resp.connection.Session;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.commands.ProtocolCommand;

/** Tile38 with its default settings, which fsync its log once a second and not before a reply. */
final class Tile38Store extends RespStore implements HookedStore {
  private static final ProtocolCommand SET = () -> "SET".getBytes(UTF_8);
  private static final ProtocolCommand NEARBY = () -> "NEARBY".getBytes(UTF_8);

  private static final ProtocolCommand INTERSECTS = () -> "INTERSECTS".getBytes(UTF_8);

  private static final ProtocolCommand SETHOOK = () -> "SETHOOK".getBytes(UTF_8);

  /** Without a limit, an answer stops at 100 records. */
  private static final String ALL = "1000000000";

  private Tile38Store() throws IOException {}

  static Store quadshard() throws IOException {
    Tile38Store store = new Tile38Store();
    store.serve("--tile38-port");
    return store;
  }

  static Tile38Store tile38(Path program) throws IOException {
    Tile38Store store = new Tile38Store();
    ChildProcess child = store.child;
    child.start(
        new ProcessBuilder(
            program.toString(),
            "-h",
            child.address.host(),
            "-p",
            Integer.toString(child.address.port()),
            "-d",
            child.folder.resolve("data").toString()));
    child.awaitOutput("Ready to accept connections");
    return store;
  }

  @Override
  public Session connect() {
    return connect(KEY);
  }

  @Override
  public Session connectUnhooked() {
    return connect("unhooked");
  }

  /** It has no hook over a collection, so each zone is a hook. */
  @Override
  public void hook(Zones zones, String url) {
    Jedis jedis = dial();
    zones
        .batches()
        .forEach(
            batch -> {
              for (int i : batch) {
                jedis
                    .getConnection()
                    .sendCommand(
                        SETHOOK,
                        Integer.toString(i),
                        url,
                        "INTERSECTS",
                        KEY,
                        "FENCE",
                        "DETECT",
                        "enter,exit",
                        "OBJECT",
                        zones.geometries().get(i).toString());
              }
              replies(jedis, batch.length);
            });
  }

  private Session connect(String key) {
    Jedis jedis = dial();
    return new Session() {
      /** It has no batch, so the commands are pipelined. */
      @Override
      public void put(Fleet fleet, int[] records) {
        pipeline(fleet, records);
      }

      @Override
      public void pipeline(Fleet fleet, int[] records) {
        for (int i : records) {
          jedis
              .getConnection()
              .sendCommand(
                  SET,
                  key,
                  Fleet.id(i),
                  "POINT",
                  Double.toString(fleet.y(i)),
                  Double.toString(fleet.x(i)));
        }
        replies(jedis, records.length);
      }

      @Override
      public void nearest(double x, double y, int records, Sink sink) {
        readPage(nearby(Integer.toString(records), "POINTS", y, x), sink);
      }

      @Override
      public void search(double x, double y, double metres, Sink sink) {
        readPage(nearby(ALL, "POINTS", y, x, metres), sink);
      }

      @Override
      public long count(double x, double y, double metres) {
        return (Long) nearby(ALL, "COUNT", y, x, metres);
      }

      @Override
      public List<List<String>> zonesAt(String zones, List<Point> places) {
        places.forEach(
            at ->
                jedis
                    .getConnection()
                    .sendCommand(
                        INTERSECTS,
                        zones,
                        "LIMIT",
                        ALL,
                        "IDS",
                        "OBJECT",
                        "{\"type\":\"Point\",\"coordinates\":["
                            + at.getX()
                            + ","
                            + at.getY()
                            + "]}"));
        return replies(jedis, places.size()).stream()
            .map(page -> ((List<?>) ((List<?>) page).get(1)).stream().map(RespStore::text).toList())
            .toList();
      }

      private Object nearby(String limit, String output, double... place) {
        List<String> words = new ArrayList<>(List.of(key, "LIMIT", limit, output, "POINT"));
        Arrays.stream(place).mapToObj(Double::toString).forEach(words::add);
        return jedis.sendCommand(NEARBY, words.toArray(String[]::new));
      }
    };
  }

  @Override
  public void load(Zones zones) {
    Jedis jedis = dial();
    zones
        .batches()
        .forEach(
            batch -> {
              for (int i : batch) {
                jedis
                    .getConnection()
                    .sendCommand(
                        SET,
                        zones.name(),
                        Integer.toString(i),
                        "OBJECT",
                        zones.geometries().get(i).toString());
              }
              replies(jedis, batch.length);
            });
  }

  private static void readPage(Object cursorAndRecords, Sink sink) {
    read(((List<?>) cursorAndRecords).get(1), 1, sink);
  }
}

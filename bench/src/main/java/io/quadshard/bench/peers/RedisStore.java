package io.quadshard.bench.peers;

import io.quadshard.cli.loadtest.Fleet;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;

/** Redis GEO, with each write fsynced before its reply. */
final class RedisStore extends RespStore {
  /** Redis sorts all that is within a radius, so nearest needs one. */
  private static final double REACH_METRES = 50_000;

  RedisStore() throws IOException {
    child.start(
        new ProcessBuilder(
            "redis-server",
            "--bind",
            child.address.host(),
            "--port",
            Integer.toString(child.address.port()),
            "--dir",
            child.folder.toString(),
            "--appendonly",
            "yes",
            "--appendfsync",
            "always",
            "--save",
            ""));
    child.awaitOutput("Ready to accept connections");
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

package io.quadshard.bench.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cli.loadtest.Fleet;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.commands.ProtocolCommand;

/** Tile38 with its default settings, which fsync its log once a second and not before a reply. */
final class Tile38Store extends RespStore {
  private static final ProtocolCommand SET = () -> "SET".getBytes(UTF_8);
  private static final ProtocolCommand NEARBY = () -> "NEARBY".getBytes(UTF_8);

  /** Without a limit, an answer stops at 100 records. */
  private static final String ALL = "1000000000";

  Tile38Store(Path program) throws IOException {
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
  }

  @Override
  public Session connect() {
    Jedis jedis = dial();
    return new Session() {
      /** It has no batch, so the commands are pipelined. */
      @Override
      public void put(Fleet fleet, int[] records) {
        for (int i : records) {
          jedis
              .getConnection()
              .sendCommand(
                  SET,
                  KEY,
                  Fleet.id(i),
                  "POINT",
                  Double.toString(fleet.y(i)),
                  Double.toString(fleet.x(i)));
        }
        for (Object reply : jedis.getConnection().getMany(records.length)) {
          if (reply instanceof RuntimeException refusal) {
            throw refusal;
          }
        }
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

      private Object nearby(String limit, String output, double... place) {
        List<String> words = new ArrayList<>(List.of(KEY, "LIMIT", limit, output, "POINT"));
        Arrays.stream(place).mapToObj(Double::toString).forEach(words::add);
        return jedis.sendCommand(NEARBY, words.toArray(String[]::new));
      }
    };
  }

  private static void readPage(Object cursorAndRecords, Sink sink) {
    read(((List<?>) cursorAndRecords).get(1), 1, sink);
  }
}

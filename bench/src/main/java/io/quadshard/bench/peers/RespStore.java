package io.quadshard.bench.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.bench.harness.ChildProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import redis.clients.jedis.ClientSetInfoConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;

/** A server that speaks Redis's protocol. Each session has a connection of its own. */
abstract class RespStore implements Store {
  static final String KEY = "fleet";

  private static final int TIMEOUT_MILLIS = 60_000;

  final ChildProcess child = new ChildProcess();
  private final List<Jedis> connections = new ArrayList<>();

  RespStore() throws IOException {}

  /** Starts {@code quadshard serve} in the peer's place. */
  void serve(String portFlag) throws IOException {
    child.start(
        new ProcessBuilder(
            "./quadshard",
            "serve",
            "--data",
            child.folder.resolve("data").toString(),
            "--port",
            Integer.toString(child.secondAddress().port()),
            "--http-port",
            "0",
            portFlag,
            Integer.toString(child.address.port()),
            "--exit-with-input"));
    child.awaitOutput("is serving");
  }

  /** The replies to pipelined commands. Throws if one is an error. */
  static List<Object> replies(Jedis jedis, int commands) {
    List<Object> replies = jedis.getConnection().getMany(commands);
    for (Object reply : replies) {
      if (reply instanceof RuntimeException refusal) {
        throw refusal;
      }
    }
    return replies;
  }

  Jedis dial() {
    Jedis jedis =
        new Jedis(
            new HostAndPort(child.address.host(), child.address.port()),
            DefaultJedisClientConfig.builder()
                .timeoutMillis(TIMEOUT_MILLIS)
                .clientSetInfoConfig(ClientSetInfoConfig.DISABLED)
                .build());
    connections.add(jedis);
    return jedis;
  }

  static String text(Object bytes) {
    return new String((byte[]) bytes, UTF_8);
  }

  /** Reads a list of ids, each with a pair of coordinates. */
  static void read(Object reply, int placeOfX, Sink sink) {
    for (Object item : (List<?>) reply) {
      List<?> record = (List<?>) item;
      List<?> point = (List<?>) record.get(1);
      sink.take(
          text(record.get(0)),
          Double.parseDouble(text(point.get(placeOfX))),
          Double.parseDouble(text(point.get(1 - placeOfX))));
    }
  }

  @Override
  public List<ChildProcess> processes() {
    return List.of(child);
  }

  @Override
  public void close() {
    connections.forEach(Jedis::close);
    child.close();
  }
}

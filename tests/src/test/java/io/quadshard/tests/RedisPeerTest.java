package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.GeoArgs;
import io.lettuce.core.GeoSearch;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.sync.RedisCommands;
import io.quadshard.router.access.Tokens;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.RedisProtocol;
import redis.clients.jedis.Transaction;
import redis.clients.jedis.args.GeoUnit;
import redis.clients.jedis.params.GeoSearchParam;

/**
 * The Redis port beside a real redis-server: the same commands, through other people's clients,
 * must give the same replies.
 */
class RedisPeerTest {
  @AutoClose static TestCluster cluster;
  @AutoClose static RedisProcess peer;
  private static int port;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    peer = new RedisProcess(data);
    cluster = TestCluster.withGroups(data, 4);
    port = cluster.startResp((Tokens) null, null).redis();
  }

  private static <T> void assertAgree(IntFunction<T> session) {
    assertThat(session.apply(port)).isEqualTo(session.apply(peer.address.port()));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void randomCommandsAgree(int protocol) throws IOException {
    Random random = new Random(protocol);
    try (RespSocket ours = new RespSocket(port);
        RespSocket theirs = new RespSocket(peer.address.port())) {
      for (RespSocket each : List.of(ours, theirs)) {
        each.call("HELLO " + protocol);
        each.call("SELECT " + protocol);
      }
      int found = 0;
      for (int i = 0; i < 2_500; i++) {
        String command = command(random);
        Object expected = numeric(theirs.call(command));
        assertThat(numeric(ours.call(command))).as(command).isEqualTo(expected);
        found += expected instanceof List<?> list && list.size() > 1 ? 1 : 0;
      }
      assertThat(found).isGreaterThan(300);
    }
  }

  /** Releases of Redis print one double with different numbers of digits. */
  private static Object numeric(Object reply) {
    if (reply instanceof List<?> list) {
      return list.stream().map(RedisPeerTest::numeric).toList();
    }
    return reply instanceof String text && text.matches("-?\\d+\\.\\d{5,}(e.*)?")
        ? Double.valueOf(text)
        : reply;
  }

  private static String pick(Random random, String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  /** In a town, across the antimeridian, or near the edge of the grid. */
  private static String position(Random random, int key) {
    double x = new double[] {2.35, 180, -40}[key] + random.nextDouble(-0.5, 0.5);
    return Math.IEEEremainder(x, 360)
        + " "
        + (new double[] {48.85, -17, 84}[key] + random.nextDouble(-0.5, 0.5));
  }

  private static String command(Random random) {
    int place = random.nextInt(3);
    String key = List.of("drivers:paris", "src{t}", "\377\0key").get(place);
    Supplier<String> member = () -> pick(random, "m", "\254\355") + random.nextInt(40);
    String at = position(random, place);
    String radius = random.nextInt(60) + pick(random, " km", " mi", "000 m", "000 ft");
    String options =
        pick(random, " ASC", " DESC", " COUNT 3", " DESC COUNT 2")
            + pick(random, "", " WITHDIST")
            + pick(random, "", " WITHHASH")
            + pick(random, "", " WITHCOORD");
    return switch (random.nextInt(20)) {
      case 0, 1, 2, 3, 4 ->
          "GEOADD "
              + key
              + pick(random, " ", " ", " NX ", " XX ", " CH ", " XX CH ")
              + at
              + " "
              + member.get()
              + " "
              + position(random, place)
              + " "
              + member.get();
      case 5 ->
          pick(random, "GEOPOS ", "GEOHASH ", "ZMSCORE ")
              + key
              + " "
              + member.get()
              + " "
              + member.get();
      case 6 ->
          "GEODIST "
              + key
              + " "
              + member.get()
              + " "
              + member.get()
              + pick(random, "", " km", " FT");
      case 7, 8 -> "GEOSEARCH " + key + " FROMLONLAT " + at + " BYRADIUS " + radius + options;
      case 9, 10 ->
          "GEOSEARCH "
              + key
              + pick(random, " FROMLONLAT " + at, " FROMMEMBER " + member.get())
              + " BYBOX "
              + random.nextInt(90)
              + " "
              + random.nextInt(90)
              + " km"
              + options;
      case 11 ->
          pick(random, "GEORADIUS ", "GEORADIUS_RO ") + key + " " + at + " " + radius + options;
      case 12 ->
          pick(random, "GEORADIUSBYMEMBER ", "GEORADIUSBYMEMBER_RO ")
              + key
              + " "
              + member.get()
              + " "
              + radius
              + options;
      case 13 ->
          "GEOSEARCHSTORE found "
              + key
              + " FROMLONLAT "
              + at
              + " BYRADIUS "
              + radius
              + pick(random, "", " COUNT 4");
      case 14 ->
          "ZRANGE "
              + pick(random, key, "found")
              + " "
              + random.nextInt(-5, 5)
              + " "
              + random.nextInt(-5, 9)
              + pick(random, "", " WITHSCORES", " REV");
      case 15 -> pick(random, "ZREM ", "ZSCORE ") + key + " " + member.get();
      case 16 ->
          pick(random, "ZCARD ", "TYPE ", "EXISTS ", "TTL ", "PERSIST ")
              + pick(random, key, "found", "kept");
      case 17 ->
          pick(
              random,
              "DBSIZE",
              "DEL found",
              "RENAME found kept",
              "RENAMENX found kept",
              "UNLINK kept",
              "KEYS s*");
      default ->
          pick(
              random,
              "GEOADD k 181 0 m",
              "GEOADD k NX XX 1 1 m",
              "GEOADD k x 1 m",
              "GEOPOS",
              "GEODIST k a b yards",
              "GEORADIUS k 1 1 -1 m",
              "GEORADIUS k 1 1 1 m COUNT 0",
              "GEORADIUS k 1 1 1 m ANY",
              "GEORADIUS_RO k 1 1 1 m STORE x",
              "EXEC",
              "SELECT 16");
    };
  }

  @ParameterizedTest
  @EnumSource(RedisProtocol.class)
  void jedisAgrees(RedisProtocol protocol) {
    assertAgree(
        at -> {
          try (Jedis jedis =
              new Jedis(
                  Address.LOOPBACK,
                  at,
                  DefaultJedisClientConfig.builder()
                      .protocol(protocol)
                      .clientName("app")
                      .database(4)
                      .build())) {
            jedis.flushDB();
            Transaction block = jedis.multi();
            block.geoadd("towns", 13.361389, 38.115556, "Palermo");
            block.geoadd("towns", 15.087269, 37.502669, "Catania");
            block.geodist("towns", "Palermo", "Catania", GeoUnit.KM);
            return List.of(
                block.exec(),
                jedis.geopos("towns", "Palermo"),
                jedis.geosearch(
                    "towns",
                    GeoSearchParam.geoSearchParam()
                        .fromLonLat(15, 37)
                        .byRadius(200, GeoUnit.KM)
                        .withDist()
                        .withCoord()
                        .withHash()
                        .asc()),
                jedis.zscan("towns", "0").getResult().stream().sorted().toList(),
                jedis.scan("0").getResult(),
                jedis.expire("towns", 500),
                jedis.ttl("towns") > 400,
                jedis.clientGetname());
          }
        });
  }

  @Test
  void lettuceAgrees() {
    assertAgree(
        at -> {
          try (RedisClient client = RedisClient.create("redis://127.0.0.1:" + at + "/5");
              StatefulRedisConnection<String, String> connection = client.connect()) {
            RedisCommands<String, String> redis = connection.sync();
            return List.of(
                redis.geoadd(
                    "towns", 13.361389, 38.115556, "Palermo", 15.087269, 37.502669, "Catania"),
                redis.georadius(
                    "towns",
                    15,
                    37,
                    200,
                    GeoArgs.Unit.km,
                    new GeoArgs().withDistance().withCoordinates().withHash().desc()),
                redis.geosearchstore(
                    "near",
                    "towns",
                    GeoSearch.fromMember("Catania"),
                    GeoSearch.byBox(400, 400, GeoArgs.Unit.km),
                    new GeoArgs(),
                    true),
                redis.zrangeWithScores("near", 0, -1).stream()
                    .map(scored -> scored.getValue() + Math.round(scored.getScore() * 1e6))
                    .toList(),
                redis.geohash("towns", "Palermo", "Rome"),
                redis.info().contains("loading:0"));
          }
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"-2", "-3", "--pipe"})
  void redisCliAgrees(String mode, @TempDir Path folder) throws IOException {
    Shell.require("redis-cli");
    Path script =
        Files.writeString(
            folder.resolve("script"),
            """
        DEL "the towns"
        GEOADD "the towns" 13.361389 38.115556 Palermo 15.087269 37.502669 "Cat\\xffnia"
        GEOSEARCH "the towns" FROMLONLAT 15 37 BYBOX 400 400 km ASC WITHDIST WITHHASH
        ZREM "the towns" Palermo
        """);
    List<String> outputs = new ArrayList<>();
    for (int at : List.of(port, peer.address.port())) {
      outputs.add(
          Shell.run(
              new ProcessBuilder(
                      "redis-cli",
                      "-p",
                      "" + at,
                      "-n",
                      "" + (6 + List.of("-2", "-3", "--pipe").indexOf(mode)),
                      mode)
                  .redirectInput(script.toFile())));
    }
    assertThat(outputs.get(0)).isEqualTo(outputs.get(1)).containsAnyOf("190.4424", "replies: 4");
  }
}

package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Records;
import io.quadshard.router.access.Tokens;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Record;
import io.quadshard.v1.Space;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What the Redis port does that a real Redis cannot show: other ports, tokens, limits, and Valkey's
 * polygons.
 */
class RedisPortTest extends FeatureTest {
  private int port;
  private RespSocket redis;

  @BeforeEach
  void connect() throws IOException {
    port = cluster.startResp((Tokens) null, null).redis();
    redis = new RespSocket(port);
  }

  @AfterEach
  void disconnect() throws IOException {
    redis.close();
  }

  @Test
  void aMoveKeepsWhatAnotherPortGaveTheRecord() throws IOException {
    CollectionClient fleet = cluster.create();
    fleet.put(
        List.of(Records.of("van", 1, 1, Map.of("status", "free"))),
        PutOptions.replacing().ttl(Duration.ofHours(1)));
    Record before = fleet.get("van").orElseThrow();

    assertThat(redis.call("GEOADD " + fleet.name() + " CH 2.5 3.5 van")).isEqualTo(1L);

    Record after = fleet.get("van").orElseThrow();
    assertThat(after.getPoint()).isEqualTo(Records.point(2.5, 3.5));
    assertThat(after.getFieldsMap()).isEqualTo(before.getFieldsMap());
    assertThat(after.getExpireTime()).isEqualTo(before.getExpireTime());

    assertThat(redis.text("DEL " + fleet.name())).isEqualTo("1");
    assertThat(redis.text("TYPE " + fleet.name())).isEqualTo("none");
    assertThat(cluster.client().listCollections())
        .extracting(Collection::getName)
        .containsExactly(fleet.name());
  }

  @Test
  void aPipelineKeepsItsOrderAndReadsItsOwnWrites() throws IOException {
    Random random = new Random(1);
    Set<String> members = new HashSet<>();
    StringBuilder commands = new StringBuilder();
    List<Long> expected = new ArrayList<>();
    for (int i = 0; i < 3_000; i++) {
      String member = "m" + random.nextInt(30);
      int kind = random.nextInt(20);
      commands.append(
          RespSocket.encode(
              kind == 0
                  ? "ZCARD k"
                  : kind < 4
                      ? "ZREM k " + member
                      : "GEOADD k "
                          + (kind < 8 ? "NX " : "")
                          + random.nextInt(-170, 170)
                          + " "
                          + random.nextInt(-80, 80)
                          + " "
                          + member));
      expected.add(
          kind == 0
              ? members.size()
              : (kind < 4 ? members.remove(member) : members.add(member)) ? 1L : 0L);
    }
    redis.sendRaw(commands.toString());
    for (Long reply : expected) {
      assertThat(redis.read()).isEqualTo(reply);
    }
  }

  @Test
  void oneBadWriteOfAPipelineFailsAlone() throws IOException {
    redis.sendRaw(
        RespSocket.encode("GEOADD k 1 1 a")
            + RespSocket.encode("GEOADD k 1 1 b 1 1", "x".repeat(Limits.ID_BYTES + 1))
            + RespSocket.encode("GEOADD k 1 1 c"));
    assertThat(redis.read()).isEqualTo(1L);
    assertThat((String) redis.read()).startsWith("-ERR").contains("" + Limits.ID_BYTES);
    assertThat(redis.read()).isEqualTo(1L);
    assertThat(redis.text("ZRANGE k 0 -1")).isEqualTo("[a, c]");
  }

  @Test
  void aKeyExpiresWholeAndComesBackWithoutItsExpiry() throws IOException {
    redis.call("GEOADD k 1 1 a 2 2 b");
    assertThat(redis.call("PEXPIRE k 300")).isEqualTo(1L);
    await().until(() -> cluster.client().listCollections().isEmpty());
    redis.call("GEOADD k 1 1 c");
    assertThat(redis.call("TTL k")).isEqualTo(-1L);
    assertThat(redis.text("ZRANGE k 0 -1")).isEqualTo("[c]");
  }

  @Test
  void aScanGivesEveryMember() throws IOException {
    Random random = new Random(2);
    cluster
        .client()
        .createCollection("many")
        .put(
            IntStream.range(0, 5_000)
                .mapToObj(
                    i ->
                        Records.of(
                            "m" + i, random.nextDouble(-170, 170), random.nextDouble(-80, 80)))
                .toList());
    Set<Object> seen = new HashSet<>();
    String cursor = "0";
    do {
      List<?> page = (List<?>) redis.call("ZSCAN many " + cursor);
      cursor = (String) page.get(0);
      ((List<?>) page.get(1))
          .stream().filter(word -> word.toString().startsWith("m")).forEach(seen::add);
    } while (!cursor.equals("0"));
    assertThat(seen).hasSize(5_000);
  }

  @Test
  void aPolygonSelectsAsValkeysDoes() throws IOException {
    redis.call("GEOADD k 1 1 in 3.5 3.5 notch 3.5 0.5 arm 9 9 far");
    assertThat(redis.text("GEOSEARCH k BYPOLYGON 6 0 0 4 0 4 2 2 2 2 4 0 4 ASC"))
        .isEqualTo("[in, arm]");
  }

  @Test
  void whatIsNotServedIsNamed() throws IOException {
    assertThat(redis.text("HSET h a b")).startsWith("-ERR unknown command 'HSET'");
    assertThat(redis.text("EVIL\r\n+OK")).startsWith("-ERR unknown command");
    redis.call("MULTI");
    redis.call("GEOADD k 1 1 a");
    assertThat(redis.text("WATCH k")).contains("'WATCH'");
    assertThat(redis.text("EXEC")).startsWith("-EXECABORT");
    assertThat(redis.call("EXISTS k")).isEqualTo(0L);
    cluster
        .client()
        .createCollection(
            Collection.newBuilder().setName("flat").setSpace(Space.SPACE_PLANE).build());
    assertThat(redis.text("GEOADD flat 1 1 a")).startsWith("-WRONGTYPE");
  }

  @Test
  void aLengthPastItsLimitIsRefusedBeforeItsBytesCome() throws IOException {
    for (String start :
        List.of(
            "*1\r\n$" + (Limits.REQUEST_BYTES + 1) + "\r\n",
            "*" + (Limits.COMMAND_WORDS + 1) + "\r\n",
            "*1\r\n*1\r\n",
            "POST / HTTP/1.1\r\nHost: x\r\n\r\nFLUSHALL\r\n")) {
      try (RespSocket other = new RespSocket(port)) {
        other.sendRaw(start);
        assertThat(other.readToEnd()).startsWith("-ERR Protocol error").hasLineCount(1);
      }
    }
  }

  @Test
  void aClientThatDoesNotReadIsServedOnlySoFar() throws IOException {
    cluster
        .client()
        .createCollection("big")
        .put(
            IntStream.range(0, 4_000)
                .mapToObj(i -> Records.of(i + "x".repeat(250), 1, 1))
                .toList());
    int queries = 2 * Limits.UNREAD_REPLY_BYTES / (4_000 * 250);
    try (RespSocket slow = new RespSocket(port)) {
      slow.sendRaw(
          RespSocket.encode("GEORADIUS big 1 1 1 km").repeat(queries)
              + RespSocket.encode("GEOADD after 1 1 a"));
      await().during(Duration.ofSeconds(3)).until(() -> redis.call("EXISTS after").equals(0L));
      for (int i = 0; i < queries; i++) {
        assertThat((List<?>) slow.read()).hasSize(4_000);
      }
      assertThat(slow.read()).isEqualTo(1L);
    }
  }

  @Test
  void aKeyThatAPipelineEmptiesLosesItsExpiry() throws IOException {
    redis.call("GEOADD k 1 1 a");
    redis.call("EXPIRE k 500");
    redis.sendRaw(
        RespSocket.encode("ZREM k a")
            + RespSocket.encode("GEOADD k 2 2 b")
            + RespSocket.encode("TTL k"));
    assertThat(List.of(redis.read(), redis.read(), redis.read())).containsExactly(1L, 1L, -1L);
  }

  @Test
  void ofTwoRenamesToOneFreeNameOneWins() throws IOException {
    try (RespSocket other = new RespSocket(port)) {
      for (int i = 0; i < 10; i++) {
        redis.call("GEOADD a" + i + " 1 1 m");
        redis.call("GEOADD b" + i + " 1 1 m");
        redis.sendRaw(RespSocket.encode("RENAMENX a" + i + " t" + i));
        assertThat(List.of(other.call("RENAMENX b" + i + " t" + i), redis.read()))
            .containsExactlyInAnyOrder(0L, 1L);
      }
      assertThat(redis.call("DBSIZE")).isEqualTo(20L);
    }
  }
}

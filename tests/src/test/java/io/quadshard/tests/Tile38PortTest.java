package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.client.Records;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.formats.tile.VectorTile;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.router.access.Tokens;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The Tile38 port: objects, searches against a scan, fences, HTTP, and {@code import-tile38}. */
class Tile38PortTest extends FeatureTest {
  private static final String ZONE =
      "{\"type\":\"Feature\",\"geometry\":{\"type\":\"Polygon\",\"coordinates\":[[[0,0],[4,0],[4,4],[0,4],[0,0]]]},\"properties\":{\"name\":\"Depot\"}}";

  private int port;
  private RespSocket tile38;

  @BeforeEach
  void connect() throws IOException {
    port = cluster.startResp((Tokens) null, null).tile38();
    tile38 = new RespSocket(port);
  }

  @AfterEach
  void disconnect() throws IOException {
    tile38.close();
  }

  /** Each line is a command, an arrow, and its reply. */
  private void assertReplies(String script) throws IOException {
    for (String line : script.replace("ZONE", ZONE).lines().toList()) {
      String[] sides = line.split(" -> ", -1);
      tile38.sendRaw(sides[0] + "\r\n");
      assertThat(String.valueOf(tile38.read())).as(sides[0]).isEqualTo(sides[1]);
    }
  }

  @Test
  void objectsAndFieldsFollowTile38sRules() throws IOException {
    assertReplies(
        """
        SET fleet a FIELD speed 9 FIELD name Van EX 100 POINT 1 2 30 -> OK
        GET fleet a WITHFIELDS POINT -> [[1, 2, 30], [name, Van, speed, 9]]
        SET fleet a FIELD speed 0 POINT 1 2 -> OK
        GET fleet a WITHFIELDS -> [{"type":"Point","coordinates":[2,1]}, [name, Van]]
        TTL fleet a -> -1
        SET fleet a NX POINT 0 0 -> null
        SET fleet b XX POINT 0 0 -> null
        FSET fleet a name Van load 2.5 -> 1
        FSET fleet b load 1 -> -ERR id not found
        FGET fleet a load -> 2.5
        FEXISTS fleet a speed -> 0
        GET fleet a HASH 5 -> s01mt
        SET fleet zone OBJECT ZONE -> OK
        GET fleet zone -> ZONE
        JSET fleet zone properties.open true -> OK
        JGET fleet zone properties.open -> true
        SET fleet note STRING hello -> OK
        SEARCH fleet MATCH h* -> [0, [[note, hello]]]
        BOUNDS fleet -> [[0, 0], [4, 4]]
        INTERSECTS fleet IDS POINT 3 3 -> [0, [zone]]
        WITHIN fleet IDS GET fleet zone -> [0, [a, zone]]
        SCAN fleet WHERE name == van IDS -> [0, [a]]
        SCAN fleet WHERE "properties.name == 'Depot' || load > 2" IDS -> [0, [a, zone]]
        SCAN fleet WHEREIN load 2 0 7 IDS -> [0, [note, zone]]
        SCAN fleet DESC LIMIT 1 IDS -> [1, [zone]]
        RENAME fleet cars -> OK
        KEYS * -> [cars]
        PDEL cars [an]* -> 2
        EVAL x 0 -> -ERR unknown command 'EVAL'
        DROP cars -> 1
        TYPE cars -> none
        """);
  }

  @Test
  void cursorsWalkWhatAScanFinds() throws IOException {
    Random random = new Random(1);
    List<Record> records =
        IntStream.range(0, 900)
            .mapToObj(
                i ->
                    Records.of(
                        "r" + i,
                        random.nextDouble(-5, 5),
                        random.nextDouble(-5, 5),
                        Map.of("speed", i % 10)))
            .toList();
    cluster.client().createCollection("fleet").put(records);
    List<Record> fast =
        records.stream()
            .filter(record -> record.getFieldsOrThrow("speed").getInteger() > 5)
            .toList();

    assertThat(walk("SCAN", "")).isEqualTo(fast.stream().map(Record::getId).sorted().toList());
    assertThat(walk("WITHIN", " BOUNDS -9 0 9 9"))
        .containsExactlyInAnyOrderElementsOf(
            fast.stream()
                .filter(record -> record.getPoint().getX() >= 0)
                .map(Record::getId)
                .toList());
    assertThat(walk("NEARBY", " POINT 1 2"))
        .isEqualTo(
            fast.stream()
                .sorted(
                    Comparator.comparingDouble(
                        record -> GeoObjects.metresBetween(record.getPoint(), Records.point(2, 1))))
                .map(Record::getId)
                .toList());
  }

  private List<Object> walk(String command, String area) throws IOException {
    List<Object> ids = new ArrayList<>();
    Object cursor = 0L;
    do {
      List<?> page =
          (List<?>)
              tile38.call(command + " fleet CURSOR " + cursor + " WHERE speed (5 +inf IDS" + area);
      cursor = page.get(0);
      assertThat((List<?>) page.get(1)).hasSizeLessThanOrEqualTo(100).allSatisfy(ids::add);
    } while (!cursor.equals(0L));
    return ids;
  }

  private static final List<String> JOURNEY =
      List.of(
          "set outside",
          "set enter",
          "set inside",
          "fset inside",
          "set exit",
          "set outside",
          "set cross",
          "set outside");

  private void drive() throws IOException {
    for (String command :
        List.of(
            "SET fleet v POINT 2 -3",
            "SET fleet v POINT 2 2",
            "FSET fleet v speed 1",
            "SET fleet v POINT 2 7",
            "SET fleet v POINT 2 -3")) {
      assertThat(tile38.text(command)).isIn("OK", "1");
    }
  }

  private static String brief(String message) {
    JsonNode json = LooseValues.parse(message);
    return (json.path("command").asText() + " " + json.path("detect").asText()).strip();
  }

  @Test
  void aLiveFenceAChannelAndAWebhookHearTheSameJourney() throws IOException {
    String fence = "WITHIN fleet FENCE BOUNDS 0 0 4 4";
    try (RespSocket live = new RespSocket(port);
        RespSocket subscriber = new RespSocket(port);
        Receiver receiver = new Receiver()) {
      receiver.answer = post -> 201;
      assertThat(live.call(fence)).isEqualTo("OK");
      assertThat(tile38.call("SETCHAN depot " + fence)).isEqualTo(1L);
      assertThat(tile38.call("SETCHAN depot " + fence)).isEqualTo(0L);
      assertThat(tile38.call("SETHOOK post " + receiver.url() + " META team red " + fence))
          .isEqualTo(1L);
      assertThat(subscriber.text("PSUBSCRIBE dep*")).isEqualTo("[psubscribe, dep*, 1]");

      drive();

      for (String expected : JOURNEY) {
        assertThat(brief((String) live.read())).isEqualTo(expected);
        assertThat(brief((String) ((List<?>) subscriber.read()).get(3))).isEqualTo(expected);
      }
      await().until(() -> receiver.posts.size() == JOURNEY.size());
      assertThat(receiver.posts).extracting(post -> brief(post.body())).isEqualTo(JOURNEY);
      assertThat(receiver.posts.get(0).body())
          .contains("\"hook\":\"post\",\"meta\":{\"team\":\"red\"},\"key\":\"fleet\"");
      tile38.call("DEL fleet v");
      assertThat(brief((String) live.read())).isEqualTo("del");
    }
  }

  @Test
  void aRoamingFenceTellsOfNeighbours() throws IOException {
    tile38.call("SET people ann POINT 1 1");
    try (RespSocket live = new RespSocket(port)) {
      assertThat(live.call("NEARBY fleet FENCE ROAM people * 500")).isEqualTo("OK");
      tile38.call("SET fleet v POINT 1.001 1");
      JsonNode near = live.readJson().path("nearby");
      assertThat(near.path("id").asText()).isEqualTo("ann");
      assertThat(near.path("meters").asDouble()).isBetween(111.1, 111.3);
      tile38.call("SET fleet v POINT 2 1");
      assertThat(live.readJson().at("/faraway/id").asText()).isEqualTo("ann");
    }
  }

  private String http(String line, String headers) throws IOException {
    try (RespSocket socket = new RespSocket(port)) {
      socket.sendRaw(line + " HTTP/1.1\r\n" + headers + "\r\n");
      return socket.readToEnd();
    }
  }

  @Test
  void httpServesProgramsAndNoOtherSitesPages() throws IOException {
    String host = "Host: 127.0.0.1:" + port + "\r\n";
    assertThat(http("GET /SET+fleet+v+POINT+33+-112", host))
        .startsWith("HTTP/1.1 200")
        .contains("{\"ok\":true");
    for (String foreign :
        List.of(
            "Host: rebound.example\r\n",
            host + "Origin: http://other.example\r\n",
            host + "Sec-Fetch-Site: cross-site\r\n",
            host + "Referer: http://other.example/\r\n")) {
      assertThat(http("GET /DROP+fleet", foreign)).as(foreign).startsWith("HTTP/1.1 403");
    }
    assertThat(http("GET /GET+fleet+v+POINT", host))
        .contains("\"point\":{\"lat\":33,\"lon\":-112}")
        .doesNotContain("Access-Control");
    assertThat(http("GET /fleet/0/0/0.mvt", host)).contains(VectorTile.MEDIA_TYPE);
  }

  @Test
  void aWebSocketStreamsAFence() throws IOException {
    List<String> messages = new CopyOnWriteArrayList<>();
    WebSocket socket =
        HttpClient.newHttpClient()
            .newWebSocketBuilder()
            .buildAsync(
                URI.create("ws://127.0.0.1:" + port + "/WITHIN+fleet+FENCE+BOUNDS+0+0+4+4"),
                new WebSocket.Listener() {
                  @Override
                  public CompletionStage<?> onText(
                      WebSocket from, CharSequence text, boolean isLast) {
                    messages.add(text.toString());
                    from.request(1);
                    return null;
                  }
                })
            .join();
    await().until(() -> messages.contains("{\"ok\":true,\"live\":true}"));
    drive();
    await().until(() -> messages.size() > JOURNEY.size());
    assertThat(messages.stream().skip(1).map(Tile38PortTest::brief)).isEqualTo(JOURNEY);
    socket.abort();
  }

  @Test
  void aServerIsImportedWhole(@TempDir Path folder) throws Exception {
    cluster
        .client()
        .createCollection("many")
        .put(IntStream.range(0, 2_500).mapToObj(i -> Records.of("r" + i, i % 100, 1)).toList());
    assertReplies(
        """
        SET "the fleet" "\\xff" FIELD speed 9.5 FIELD zip '"10001"' FIELD on true EX 500 POINT 1 2 30 -> OK
        SET "the fleet" zone OBJECT ZONE -> OK
        SET "the fleet" note STRING ZONE -> OK
        SETCHAN depot META team red WITHIN many FENCE DETECT enter GET "the fleet" zone -> 1
        SETHOOK post http://127.0.0.1:1/ NEARBY later FENCE POINT 1 1 500 -> 1
        """);
    try (TestCluster target = new TestCluster(folder, 1);
        RespSocket copy = new RespSocket(target.startResp((Tokens) null, null).tile38())) {
      for (int run = 0; run < 2; run++) {
        assertThat(Run.on(target.address(), "import-tile38 --tile38 127.0.0.1:" + port).succeeds())
            .contains("2,503 objects in 2 keys, and 2 hooks");
      }
      for (String read : List.of("KEYS *", "SCAN many LIMIT 9999", "HOOKS *", "CHANS *")) {
        assertThat(copy.call(read)).isEqualTo(tile38.call(read));
      }
      assertThat((Long) copy.call("TTL", "the fleet", "\377")).isBetween(400L, 501L);
      assertThat(fields(target)).isEqualTo(fields(cluster)).hasSize(3);
      Run.on(target.address(), "import-tile38 --tile38 127.0.0.1:1")
          .fails(1, "Tile38 at 127.0.0.1:1");
    }
  }

  private static Map<String, Record> fields(TestCluster of) {
    return of
        .client()
        .collection("the%20fleet")
        .get(List.of(ByteNames.toText(new byte[] {-1}), "zone", "note"))
        .stream()
        .collect(
            Collectors.toMap(
                Record::getId,
                record -> record.toBuilder().clearVersion().clearExpireTime().build()));
  }

  @Test
  void aRefusedChannelLeavesTheOldOne() throws IOException {
    tile38.call("SETCHAN c NEARBY a FENCE POINT 33 -115 500");
    assertThat(tile38.text("SETCHAN c NEARBY b FENCE POINT -115 33 500")).startsWith("-ERR");
    assertThat(tile38.text("CHANS *")).startsWith("[[c, a,");
    assertThat(tile38.call("SETCHAN c NEARBY b FENCE POINT 33 -115 500")).isEqualTo(1L);
    assertThat(tile38.text("CHANS *")).startsWith("[[c, b,");
  }
}

package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.v1.Record;
import io.quadshard.web.WebSettings;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The JSON API as applications use it: the plain form, its description, tiles, other sites' pages,
 * and the examples.
 */
class PlainApiTest {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
  private static final String SQUARE =
      "{'type':'Polygon','coordinates':[[[0,0],[4,0],[4,4],[0,4],[0,0]]]}";

  @AutoClose static TestCluster cluster;
  @AutoClose static TestWebServer web;

  @BeforeAll
  static void start(@TempDir Path data) throws Exception {
    cluster = new TestCluster(data, 1);
    web = new TestWebServer(cluster.startRouter());
    cluster.client().createCollection("typed");
    plain(
        "Put",
        "'ttl':'1h30m','records':[{'id':'a','lon':1,'lat':2,'fields':{'status':'free','seats':4,'load':2.0,'on':true}},"
            + "{'id':7,'point':[179.5,2]},{'type':'Feature','id':'zone','geometry':"
            + SQUARE
            + ",'properties':{'status':'shut'}}]");
  }

  private static HttpResponse<String> call(String method, String members) throws Exception {
    return HTTP.send(
        web.post(method, "{'collection':'typed'," + members + "}").build(),
        HttpResponse.BodyHandlers.ofString());
  }

  private static JsonNode plain(String method, String members) throws Exception {
    HttpResponse<String> response = call(method + "?format=plain", members);
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    return new ObjectMapper().readTree(response.body());
  }

  @Test
  void whatIsTypedIsStoredAndAPlainReplyCanBeSentBack() throws Exception {
    CollectionClient typed = cluster.client().collection("typed");
    Record stored = typed.get("a").orElseThrow();
    assertThat(stored.getPoint()).isEqualTo(Records.point(1, 2));
    assertThat(Records.fields(stored))
        .isEqualTo(Map.of("status", "free", "seats", 4L, "load", 2.0, "on", true));
    assertThat(stored.getExpireTime().getSeconds() - Instant.now().getEpochSecond())
        .isBetween(5_000L, 5_401L);

    List<Record> before = typed.get(List.of("a", "7", "zone"));
    JsonNode records = plain("Get", "'ids':['a',7,'zone']").get("records");
    assertThat(
            records.at("/0/fields/status").asText()
                + records.at("/0/lat")
                + records.at("/2/geometry/type").asText())
        .isEqualTo("free2.0Polygon");
    assertThat(
            plain("Put", "'keepExpiry':true,'records':" + records).get("outcomes").get(0).asText())
        .isEqualTo("applied");
    assertThat(
            typed.get(List.of("a", "7", "zone")).stream()
                .map(record -> record.toBuilder().clearVersion().build()))
        .isEqualTo(
            before.stream().map(record -> record.toBuilder().clearVersion().build()).toList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      quoteCharacter = '`',
      textBlock =
          """
      'where':{'status':'free'} ¦ 1
      'where':{'status':['free','shut']} ¦ 2
      'where':[{'field':'seats','op':'>=','value':4},{'field':'on','operator':'=','value':true}] ¦ 1
      'where':[{'field':'status','operator':'exists'}] ¦ 2
      'region':{'circle':{'lng':179.5,'lat':2.1,'radius':'12km'}} ¦ 1
      'region':{'circle':{'center':{'lon':179.5,'lat':2.1},'radius':'6mi'}} ¦ 0
      'region':{'box':[-190,0,-170,5]} ¦ 1
      'region':{'box':[-400,0,400,5]} ¦ 3
      'region':{'type':'Polygon','antimeridian':'cross','coordinates':[[[179,0],[-179,0],[-179,5],[179,5]]]} ¦ 1
      'region':{'type':'Feature','properties':{},'geometry':{'type':'Point','coordinates':[3,3]}} ¦ 1
      """)
  void aQueryIsTakenAsPeopleTypeIt(String members, int count) throws Exception {
    assertThat(plain("Count", members).get("count").numberValue()).isEqualTo(count);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      quoteCharacter = '`',
      textBlock =
          """
      'point':{'x':null,'y':null} ¦ point.x is null; it must be a number, as in {'lon': 2.35
      'point':[null,1] ¦ [lon, lat]
      'lon':null,'lat':1 ¦ its lon is null
      'lat':1 ¦ its lon is missing
      'lon':1,'lat':1,'point':[2,2] ¦ twice
      'geometry':{'type':'Point','coordinates':[null,null]} ¦ where a position should be
      'lon':1,'lat':1,'status':'free' ¦ 'fields': {'status': 'free'}
      'lon':1,'lat':1,'type':'van' ¦ go in fields
      'lon':1,'lat':1,'fields':{'a':null} ¦ removeFields
      """)
  void aRefusalShowsWhatWouldBeAccepted(String members, String words) throws Exception {
    assertThat(call("Put", "'records':[{'id':'bad'," + members + "}]").body().replace("\\\"", "'"))
        .contains("INVALID_ARGUMENT", words);
    assertThat(cluster.client().collection("typed").get("bad")).isEmpty();
  }

  @Test
  void aPolygonThatGoesTheLongWayKeepsItsMeaningWithAWarning() throws Exception {
    HttpResponse<String> response =
        call(
            "Count",
            "'region':{'polygon':{'rings':[{'points':[[179,0],[-179,0],[-179,5],[179,5]]}]}}");
    assertThat(response.body()).contains("\"count\":\"2\"");
    assertThat(response.headers().firstValue("Quadshard-Warning").orElseThrow())
        .contains("179 to -179", "antimeridian");
  }

  @Test
  void theDescriptionHasEveryCallWithItsCommentsAndNoLooseReference() throws IOException {
    JsonNode api = new ObjectMapper().readTree(Shell.fetch(web.url() + "openapi.json"));
    assertThat(api.findValuesAsText("$ref"))
        .hasSizeGreaterThan(100)
        .allMatch(reference -> api.at(reference.substring(1)).isObject());
    assertThat(api.at("/paths/~1v1~1Claim/post/description").asText()).contains("nearest");
    assertThat(
            api.at("/components/schemas/CreateTicketRequest/properties/ttl/description").asText())
        .contains("five minutes");
    String known =
        web.raw("POST /v1/None", "", "Host: localhost")
            .replaceFirst("(?s).*there are ([^\"]*).*", "$1");
    assertThat(api.findValuesAsText("operationId")).contains(known.split(", ", -1));
  }

  @Test
  void gdalReadsATile(@TempDir Path folder) throws Exception {
    Shell.require("ogrinfo");
    for (String query :
        List.of("", "?request=" + URLEncoder.encode("{\"where\":{\"status\":\"free\"}}", UTF_8))) {
      Path tile =
          HTTP.send(
                  HttpRequest.newBuilder(URI.create(web.url() + "v1/tiles/typed/1/1/0.mvt" + query))
                      .build(),
                  HttpResponse.BodyHandlers.ofFile(folder.resolve(query.length() + ".mvt")))
              .body();
      String read =
          Shell.run(
              new ProcessBuilder(
                  "ogrinfo", "-al", "-oo", "X=1", "-oo", "Y=0", "-oo", "Z=1", tile.toString()));
      assertThat(read)
          .contains(
              "Layer name: typed",
              "Feature Count: " + (query.isEmpty() ? 3 : 1),
              "status (String) = free")
          .containsPattern("POINT \\(11\\d{4}\\.\\d+ 22\\d{4}\\.");
    }
    assertThat(web.raw("GET /v1/tiles/typed/1/2/0.mvt", "", "Host: localhost"))
        .startsWith("HTTP/1.1 400");
  }

  @Test
  void theExamplesRunTwice() throws IOException {
    for (int run = 0; run < 2; run++) {
      assertThat(example("node", "node/dispatch.mjs"))
          .endsWith("van-8 has 6 seats\nvan-7 is claimed, 3724 m away\n");
      assertThat(example("python3", "python/geofence.py"))
          .isEqualTo("van-7 enter depot at 2.35\nvan-7 exit depot at 2.45\n");
    }
  }

  private static String example(String program, String file) throws IOException {
    ProcessBuilder command =
        new ProcessBuilder(
            Shell.require(program).toString(), "../example/" + file, "http://" + web.address);
    command.environment().put("no_proxy", "*");
    return Shell.run(command);
  }

  @Test
  void aListedSitesEventSourceWatchesWithATicketThroughAnOutage() throws Exception {
    String token = "the-token-of-a-backend";
    Tokens tokens = Tokens.parse("read " + token, "tokens");
    CollectionClient fleet = cluster.client().createCollection("shown");
    Router first = cluster.startRouter(ClientPort.Policy.standard(), tokens);
    try (Receiver site = new Receiver();
        Browser browser = new Browser();
        QuadshardClient backend =
            QuadshardClient.builder(Address.LOOPBACK + ":" + first.port()).token(token).build()) {
      String ticket = backend.createTicket(Duration.ofMinutes(5), "shown");
      WebSettings settings = new WebSettings(Set.of(), Set.of(site.origin()), "", "");
      browser.open(site.origin() + "/page");
      int port;
      try (TestWebServer api = new TestWebServer(first, null, 0, settings)) {
        port = api.address.port();
        String fetch =
            "const done = arguments[2]; fetch(arguments[0] + 'v1/Count', { method: 'POST', body: '{\"collection\":\"shown\"}',"
                + " headers: { 'Content-Type': 'application/json', Authorization: 'Bearer ' + arguments[1] } }).then(reply => done('' + reply.status), () => done('blocked'))";
        assertThat(
                Stream.of(ticket, "wrong")
                    .map(given -> browser.driver.executeAsyncScript(fetch, api.url(), given)))
            .containsExactly("200", "401");
        assertThat(browser.driver.executeAsyncScript(fetch, web.url(), ticket))
            .isEqualTo("blocked");
        assertThat(api.raw("GET /v1/Watch?ticket=" + token, "", "Host: localhost"))
            .startsWith("HTTP/1.1 401");

        browser.driver.executeScript(
            """
            const request = JSON.stringify({ collection: 'shown', fences: [{ name: 'all' }] });
            const source = new EventSource(`${arguments[0]}v1/Watch?${new URLSearchParams({ request, ticket: arguments[1], format: 'plain' })}`);
            source.onmessage = ({ data }) => document.body.append('live ', ...JSON.parse(data).events.map(({ kind, record }) => `${kind}:${record.id} `));
            source.onerror = ({ data }) => data && document.body.append('outage ');
            """,
            api.url(),
            ticket);
        browser.awaitText("body", "live");
        first.leave();
        // The end of the stream, and then a refusal of the browser's next attempt.
        browser.awaitText("body", "outage outage");
      }
      fleet.put(Records.of("meanwhile", 1, 1));
      try (TestWebServer api =
          new TestWebServer(
              cluster.startRouter(ClientPort.Policy.standard(), tokens), null, port, settings)) {
        browser.awaitText("body", "enter:meanwhile");
      }
    }
  }
}

package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.protobuf.util.JsonFormat;
import io.grpc.MethodDescriptor;
import io.grpc.ServiceDescriptor;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.SearchResponse;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The JSON API, over sockets. */
class HttpTest {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
  private static final String JSON = "Content-Type: application/json";

  @AutoClose static TestCluster cluster;
  @AutoClose static TestWebServer web;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
    web = new TestWebServer(cluster.startRouter());
    cluster
        .client()
        .createCollection("many")
        .put(
            IntStream.range(0, 20_000)
                .mapToObj(i -> Records.of("<r" + i, i % 170, i % 80, Map.of("n", i)))
                .toList());
  }

  private static HttpResponse<String> call(String method, String json) throws Exception {
    return HTTP.send(web.post(method, json).build(), HttpResponse.BodyHandlers.ofString());
  }

  private static JsonNode ok(String method, String json) throws Exception {
    HttpResponse<String> response = call(method, json);
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    return new ObjectMapper().readTree(response.body());
  }

  /** Each example is followed by a comment with its output, in which "..." stands for anything. */
  @Test
  void theManualsCurlExamplesRun() throws Exception {
    Shell.require("curl");
    Matcher block =
        Pattern.compile("(?s)```sh\n(api.*?)\n\n(.*?)```")
            .matcher(Files.readString(Path.of("../docs/http.md")));
    assertThat(block.find()).isTrue();
    String function = block.group(1).replace("127.0.0.1:7421", web.address.toString());
    String[] examples = block.group(2).split("\n\n", -1);
    assertThat(examples).hasSizeGreaterThan(5);
    for (String example : examples) {
      String shown = example.substring(example.lastIndexOf("\n# ") + 3).strip();
      Pattern expected =
          Pattern.compile(Pattern.quote(shown).replace("...", "\\E.*\\Q"), Pattern.DOTALL);
      ProcessBuilder command = new ProcessBuilder("bash", "-c", function + "\n" + example);
      command.environment().put("no_proxy", "*");
      Process shell = command.start();
      try (BufferedReader lines = shell.inputReader(UTF_8)) {
        // A watch never ends.
        StringBuilder output = new StringBuilder();
        for (String line;
            !expected.matcher(output).matches() && (line = lines.readLine()) != null; ) {
          output.append(line);
        }
        assertThat(output).as(example).matches(expected);
      } finally {
        shell.descendants().forEach(ProcessHandle::destroy);
        shell.destroy();
      }
    }
  }

  @Test
  void aSearchOfManyPagesIsOneMessageThatProtobufReads() throws Exception {
    SearchResponse.Builder all = SearchResponse.newBuilder();
    JsonFormat.parser().merge(call("Search", "{'collection':'many'}").body(), all);
    assertThat(new HashSet<>(all.getRecordsList()))
        .isEqualTo(
            new HashSet<>(cluster.client().collection("many").search(Shapes.everywhere()).toList()))
        .hasSize(20_000);
    assertThat(all.getStats().getShardsAsked()).isPositive();
    JsonNode some =
        ok(
            "Search?format=geojson",
            "{'collection':'many','limit':'9000','points_only':true,'region':null}");
    assertThat(some.get("features")).hasSize(9_000);
    assertThat(some.get("truncated").asBoolean()).isTrue();
    assertThat(ok("Backup", "").findValues("id")).hasSizeGreaterThanOrEqualTo(20_000);
  }

  @Test
  void eachQueryGivesGeoJsonAndEachMethodHasARoute() throws Exception {
    for (Map.Entry<String, String> query :
        Map.of(
                "Get",
                "'ids':['<r7']",
                "Nearest",
                "'point':{},'limit':1",
                "Density",
                "'cellSize':360",
                "Hotspots",
                "'cellSize':90,'minCount':1")
            .entrySet()) {
      assertThat(
              ok(
                      query.getKey() + "?format=geojson",
                      "{'collection':'many'," + query.getValue() + "}")
                  .get("features"))
          .hasSize(1);
    }
    for (ServiceDescriptor service :
        List.of(
            PointServiceGrpc.getServiceDescriptor(),
            AdminServiceGrpc.getServiceDescriptor(),
            ClusterServiceGrpc.getServiceDescriptor())) {
      for (MethodDescriptor<?, ?> method : service.getMethods()) {
        assertThat(call(method.getBareMethodName(), "{'x':1}").body())
            .contains(
                method.getType().clientSendsOneMessage()
                    ? method.getBareMethodName() + "Request has"
                    : "there is no method");
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      quoteCharacter = '`',
      textBlock =
          """
          Put     ¦ 'records':[{'id':'a','point':{}},{'id':'b','point':{'x':'east'}}] ¦ 400 ¦ records[1].point.x is \\"east\\"
          Put     ¦ 'records':[{'id':'a','point':{}},{'id':'b','point':{'y':95}}]     ¦ 400 ¦ records[1].point.y is 95
          Put     ¦ 'records':[{'id':'a','point':{},'fields':{'n':[]}}]               ¦ 400 ¦ records[0].fields.n is an array
          Put     ¦ 'records':[{'id':'\\ud800','point':{}}]                           ¦ 400 ¦ whole characters
          Put     ¦ 'records':[{'id':'a','point':{}}],'ttl':5                         ¦ 400 ¦ ttl is 5
          Put     ¦ 'records':[{'id':'a','point':{}}]} {                              ¦ 400 ¦ more than one JSON value
          Put     ¦ 'records':[{'id':'a','point':{}}                                  ¦ 400 ¦ malformed
          Search  ¦ 'limit':1e999999999                                               ¦ 400 ¦ limit is 1e999999999
          Search  ¦ 'limit':-1                                                        ¦ 400 ¦ limit is -1
          Search  ¦ 'limit':1,'limit':2                                               ¦ 400 ¦ Duplicate
          Search  ¦ 'region':{'box':{},'circle':{}}                                   ¦ 400 ¦ only one of them
          Search  ¦ 'regoin':{}                                                       ¦ 400 ¦ regoin is not a field
          Count?format=geojson ¦ 'where':[]                                           ¦ 400 ¦ geojson for Get
          Fetch   ¦ 'ids':[]                                                          ¦ 404 ¦ there are AckEvents
          """)
  void aBadRequestIsNamedAndChangesNothing(String method, String members, int status, String words)
      throws Exception {
    HttpResponse<String> response = call(method, "{'collection':'many'," + members + "}");
    assertThat(response.body()).contains(words);
    assertThat(response.statusCode()).isEqualTo(status);
    assertThat(cluster.client().collection("many").get("a")).isEmpty();
  }

  @Test
  void whatIsOverALimitIsRefused() throws Exception {
    assertThat(call("Count", "{'collection':'many','region':" + "{'outside':".repeat(5_000)).body())
        .contains("over a limit");
    String deepest =
        "{'anyOf':{'regions':[".repeat(Limits.REGION_DEPTH - 1)
            + "{'polygon':{'rings':[{'points':[{},{'x':1},{'y':1}]}]}}"
            + "]}}".repeat(Limits.REGION_DEPTH - 1);
    assertThat(ok("Count", "{'collection':'many','region':" + deepest + "}").get("count").asInt())
        .isPositive();
    byte[] spaces = " ".repeat(33 << 20).getBytes(UTF_8);
    HttpRequest unsized =
        web.post("Count", "")
            .POST(HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(spaces)))
            .build();
    assertThat(HTTP.send(unsized, HttpResponse.BodyHandlers.ofString()).body())
        .contains("the limit is 33554432 bytes");
  }

  @Test
  void aRefusalReachesAClientThatIsStillSending() throws IOException {
    String large = "{\"alt\":1" + " ".repeat(12 << 20) + "}";
    assertThat(web.raw("POST /v1/Put", large, "Host: localhost", JSON))
        .startsWith("HTTP/1.1 400")
        .contains("alt is not a field");
    try (Socket socket = new Socket(web.address.host(), web.address.port())) {
      socket
          .getOutputStream()
          .write(
              "POST /v1/None HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n"
                  .getBytes(UTF_8));
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .contains("Connection: close");
    }
    try (Socket socket = new Socket(web.address.host(), web.address.port())) {
      socket
          .getOutputStream()
          .write(
              ("POST /v1/Put HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n"
                      + JSON
                      + "\r\n\r\n{")
                  .getBytes(UTF_8));
      socket.shutdownOutput();
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 400")
          .contains("cut short");
    }
  }

  @Test
  void anotherSiteCanNeitherReadNorWrite() throws IOException {
    String own = "Host: " + web.address;
    String put = "{\"collection\":\"many\",\"records\":[{\"id\":\"a\",\"point\":{}}]}";
    for (String foreign :
        List.of(
            "Origin: http://evil.test",
            "Origin: null",
            "Origin: http://127.0.0.1:1",
            "Origin: http://" + web.address + ".evil.test",
            "Sec-Fetch-Site: same-site")) {
      for (String request : List.of("POST /v1/Put", "OPTIONS /v1/Put", "GET /v1/Watch")) {
        assertThat(web.raw(request, put, own, JSON, foreign))
            .startsWith("HTTP/1.1 403")
            .doesNotContain("Access-Control");
      }
    }
    for (String request : List.of("POST /v1/Put", "GET /", "GET /metrics")) {
      assertThat(
              web.raw(
                  request,
                  put,
                  "Host: 127.0.0.1.evil.test",
                  "Origin: http://127.0.0.1.evil.test",
                  JSON))
          .startsWith("HTTP/1.1 403")
          .contains("--http-name");
    }
    assertThat(web.raw("POST /v1/Put", put, own, "Content-Type: text/plain"))
        .startsWith("HTTP/1.1 415");
    assertThat(web.raw("GET /v1/DropCollection", "", own)).startsWith("HTTP/1.1 405");
    assertThat(web.raw("GET /console/%2e%2e/Api.class", "", own))
        .startsWith("HTTP/1.1 400")
        .contains("INVALID_ARGUMENT");
    assertThat(cluster.client().collection("many").get("a")).isEmpty();

    for (String host : List.of("localhost:1", "[::1]:7421", "MAPS.test")) {
      assertThat(
              web.raw(
                  "POST /v1/ListCollections", "", "Host: " + host, "Origin: http://" + host, JSON))
          .startsWith("HTTP/1.1 200");
    }
    assertThat(web.raw("GET /", "", own)).contains("frame-ancestors 'none'");
  }

  @Test
  void aWatchResumesFromItsLastEventAndEndsWithItsError() throws Exception {
    CollectionClient fleet = cluster.client().createCollection("watched");
    String request = "{\"collection\":\"watched\",\"fences\":[{\"name\":\"all\"}]}";
    String id;
    try (Stream<String> lines =
        HTTP.send(web.post("Watch", request).build(), HttpResponse.BodyHandlers.ofLines()).body()) {
      id = lines.findFirst().orElseThrow().substring("id: ".length());
    }
    fleet.put(Records.of("while\naway", 1, 1));
    HttpRequest again =
        HttpRequest.newBuilder(
                URI.create(web.url() + "v1/Watch?request=" + URLEncoder.encode(request, UTF_8)))
            .header("Last-Event-ID", id)
            .build();
    HttpResponse<Stream<String>> response = HTTP.send(again, HttpResponse.BodyHandlers.ofLines());
    assertThat(response.headers().firstValue("Content-Type")).hasValue("text/event-stream");
    Iterator<String> lines = response.body().iterator();
    assertThat(
            Stream.generate(lines::next)
                .filter(line -> line.contains("KIND_ENTER"))
                .findFirst()
                .orElseThrow())
        .contains("while\\naway");
    cluster.client().dropCollection("watched");
    assertThat(lines)
        .toIterable()
        .contains("event: error")
        .anyMatch(line -> line.contains("NOT_FOUND"));
  }

  @Test
  void shapesPagesAndClaimsAreServedAsJson() throws Exception {
    ok("CreateCollection", "{'collection':{'name':'city:zones','indexedFields':['status']}}");
    String ring = "{'points':[{'x':0,'y':0},{'x':4,'y':0},{'x':0,'y':4}]}";
    JsonNode put =
        ok(
            "Put",
            "{'collection':'city:zones','records':[{'id':'a','shape':{'polygons':[{'rings':["
                + ring
                + "]}]}},"
                + "{'id':'b','point':{'x':1,'y':1},'fields':{'status':{'text':'free'}}}]}");
    assertThat(put.get("created").toString()).isEqualTo("[true,true]");

    String search = "{'collection':'city:zones','region':{'stored':{'id':'a'}},'pageSize':1";
    JsonNode first = ok("Search?format=geojson", search + "}");
    assertThat(first.at("/features/0/geometry/type").asText()).isEqualTo("Polygon");
    JsonNode second =
        ok("Search", search + ",'pageToken':'" + first.get("nextPageToken").asText() + "'}");
    assertThat(second.findValuesAsText("id")).containsExactly("b");
    assertThat(second.get("nextPageToken").asText()).isEmpty();

    String claim =
        "{'collection':'city:zones','point':{},'removeFields':['status'],"
            + "'where':[{'field':'status','operator':'OPERATOR_EXISTS'}]}";
    assertThat(ok("Claim", claim).at("/claimed/record/id").asText()).isEqualTo("b");
    assertThat(ok("Claim", claim).has("claimed")).isFalse();
    assertThat(ok("GetBounds", "{'collection':'city:zones'}").at("/bounds/east").asDouble())
        .isEqualTo(4);
  }
}

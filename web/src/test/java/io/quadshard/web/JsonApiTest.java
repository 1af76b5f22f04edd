package io.quadshard.web;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.router.ScriptedNodes;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Collections;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The HTTP port on a socket, over the real service layer and scripted nodes. */
class JsonApiTest {
  private static final String READER = "0123456789abcdef";
  private static final String FLEET = "{'collection': 'fleet'}";

  private final ScriptedNodes nodes = new ScriptedNodes();
  private final HttpClient http =
      HttpClient.newBuilder()
          .proxy(HttpClient.Builder.NO_PROXY)
          .version(HttpClient.Version.HTTP_1_1)
          .build();
  private ServiceLayer services;
  @AutoClose private WebServer web;

  @BeforeEach
  void start() throws IOException {
    services = nodes.services(Tokens.parse("read " + READER, "tokens"));
    web =
        WebServer.start(
            new Address(Address.LOOPBACK, 0),
            new StatusPages(() -> true, () -> ""),
            new WebServer.ListenerConfig(services, null, WebSettings.NONE));
  }

  private HttpRequest request(String method, String json, String token) {
    return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + web.port() + "/v1/" + method))
        .header("Content-Type", "application/json")
        .header("Authorization", "Bearer " + token)
        .POST(HttpRequest.BodyPublishers.ofString(json.replace('\'', '"')))
        .build();
  }

  private String post(String method, String json, String token) {
    HttpResponse<String> response =
        http.sendAsync(request(method, json, token), HttpResponse.BodyHandlers.ofString()).join();
    return response.statusCode() + " " + response.body().replace('"', '\'');
  }

  @Test
  void everyMethodOfTheApiButPutStreamHasAnEndpoint() {
    assertThat(Endpoint.all(services).values())
        .<Object>extracting(Endpoint::method)
        .containsExactlyInAnyOrderElementsOf(
            Stream.of(
                    PointServiceGrpc.getServiceDescriptor(),
                    AdminServiceGrpc.getServiceDescriptor(),
                    HookServiceGrpc.getServiceDescriptor(),
                    ClusterServiceGrpc.getServiceDescriptor())
                .flatMap(service -> service.getMethods().stream())
                // HTTP/1.1 clients cannot read answers while they send.
                .filter(method -> !method.equals(PointServiceGrpc.getPutStreamMethod()))
                .toList());
  }

  @Test
  void aReplyIsInProtobufsJsonMapping() {
    nodes.answer(
        ShardServiceGrpc.getCountMethod(), query -> ShardReply.newBuilder().setCount(2).build());

    assertThat(post("Count", FLEET, READER)).startsWith("200 {'count':'8','stats':{");
  }

  @Test
  void aSearchsPagesAreJoinedIntoOneObject() throws IOException {
    SearchResponse.Builder page = SearchResponse.newBuilder();
    page.addRecordsBuilder().setId("x".repeat(Limits.PAGE_BYTES));
    nodes.pages =
        query ->
            Collections.nCopies(
                3,
                ShardReply.newBuilder().setCount(1).setPage(page.build().toByteString()).build());

    assertThat(
            new ObjectMapper()
                .readTree(
                    post("Search", FLEET, READER).substring("200 ".length()).replace('\'', '"'))
                .get("records"))
        .hasSize(12);
  }

  @Test
  void eachFailureHasItsHttpStatusAndItsCause() {
    nodes.answer(
        ShardServiceGrpc.getCountMethod(),
        query -> {
          throw new GroupUnavailableException("n2 is down", false);
        });

    assertThat(post("Count", FLEET, READER))
        .startsWith("503")
        .contains("UNAVAILABLE", "n2 is down");
    assertThat(post("Count", "{'collection': 'other'}", READER))
        .startsWith("404")
        .contains("does not exist");
    assertThat(post("Count", "{'colection': 'fleet'}", READER))
        .startsWith("400")
        .contains("colection");
    assertThat(post("Count", FLEET, "unknown")).startsWith("401");
    assertThat(post("Put", FLEET, READER)).startsWith("403").contains("write role");
  }

  @Test
  void aCallerThatHangsUpFreesItsSearch() throws IOException {
    SearchResponse.Builder page = SearchResponse.newBuilder();
    page.addRecordsBuilder().setId("x".repeat(Limits.PAGE_BYTES));
    nodes.pages =
        query ->
            Collections.nCopies(
                10_000,
                ShardReply.newBuilder().setCount(1).setPage(page.build().toByteString()).build());

    try (InputStream body =
        http.sendAsync(request("Search", FLEET, READER), HttpResponse.BodyHandlers.ofInputStream())
            .join()
            .body()) {
      assertThat(body.read()).isEqualTo('{');
    }

    await().until(() -> nodes.openStreams.get() == 0);
    assertThat(nodes.pagesRead).hasValueLessThan(1_000);
  }
}

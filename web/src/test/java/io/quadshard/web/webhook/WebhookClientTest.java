package io.quadshard.web.webhook;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Every connection here goes to a receiver of the test's own, on loopback. Other addresses are only
 * tested against the list.
 */
class WebhookClientTest {
  private static final List<FenceEvent> EVENTS =
      List.of(FenceEvent.newBuilder().setId("e1").build());

  private final List<String> paths = new CopyOnWriteArrayList<>();
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private final CompletableFuture<Boolean> cutOff = new CompletableFuture<>();
  private HttpServer server;

  @BeforeEach
  void listen() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          String path = exchange.getRequestURI().getPath();
          paths.add(path);
          exchange.getResponseHeaders().add("Location", "/elsewhere");
          try (exchange) {
            switch (path) {
              case "/moved" -> exchange.sendResponseHeaders(307, -1);
              case "/locked" -> exchange.sendResponseHeaders(401, -1);
              case "/silent" -> ended.join();
              case "/endless" -> {
                exchange.sendResponseHeaders(200, 0);
                while (!ended.isDone()) {
                  exchange.getResponseBody().write(new byte[8_192]);
                }
              }
              default -> exchange.sendResponseHeaders(204, -1);
            }
          } catch (IOException e) {
            cutOff.complete(true);
          }
        });
    server.start();
  }

  @AfterEach
  void stop() {
    ended.complete(true);
    server.stop(0);
  }

  private int post(String allowed, String host, String path, Duration timeout) throws IOException {
    try (WebhookClient client =
        new WebhookClient(
            AllowList.parse(allowed),
            name -> new InetAddress[] {InetAddress.getLoopbackAddress()},
            timeout)) {
      return Calls.join(
          client.post(
              Hook.newBuilder()
                  .setUrl("http://" + host + ":" + server.getAddress().getPort() + path)
                  .build(),
              EVENTS));
    }
  }

  private int post(String allowed, String host, String path) throws IOException {
    return post(allowed, host, path, Duration.ofMinutes(1));
  }

  @Test
  void anAllowedNameMayLeadOnlyToAPublicOrAListedAddress() throws IOException {
    assertThatThrownBy(() -> post("receiver.test", "receiver.test", "/?key=hidden"))
        .hasMessageContaining("127.0.0.1 is not public")
        .hasMessageNotContaining("hidden");
    assertThatThrownBy(() -> post("*", "127.0.0.1", "/")).hasMessageContaining("--webhook-allow");
    assertThatThrownBy(() -> post("127.0.0.1:1", "127.0.0.1", "/"))
        .hasMessageContaining("--webhook-allow");
    assertThat(paths).isEmpty();

    // No resolver but ours knows this name, so the address that was checked is the one that was
    // dialled.
    assertThat(post("receiver.test,127.0.0.1", "receiver.test", "/")).isEqualTo(204);
  }

  @Test
  void aRedirectIsNotFollowedAndAChallengeIsNotAnswered() throws IOException {
    assertThat(post("localhost", "localhost", "/moved")).isEqualTo(307);
    assertThat(post("localhost", "localhost", "/locked")).isEqualTo(401);
    assertThat(paths).containsExactly("/moved", "/locked");
  }

  @Test
  void aReplyIsBoundedInSizeAndInTime() throws IOException {
    assertThat(post("localhost", "localhost", "/endless")).isEqualTo(200);
    assertThat(cutOff.join()).isTrue();
    assertThatThrownBy(() -> post("localhost", "localhost", "/silent", Duration.ofSeconds(1)))
        .hasMessageContaining("no answer in 1 s");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Hooks.Example.com   | hooks.example.COM   | true
          example.com         | hooks.example.com   | false
          *.example.com       | a.b.example.com     | true
          *.example.com       | badexample.com      | false
          example.com:443     | example.com         | true
          example.com:80      | example.com         | false
          10.0.0.0/9          | 10.127.255.255      | true
          10.0.0.0/9          | 10.128.0.0          | false
          10.0.0.0/9:443      | [::ffff:10.0.0.1]   | true
          [fd00::]/8          | [fd12::1]           | true
          *                   | 203.0.114.1         | true
          *                   | 192.168.0.1         | false
          *                   | 169.254.0.1         | false
          *                   | [::1]               | false
          *                   | [64:ff9b::a00:1]    | false
          *                   | [2002:a00:1::]      | false
          """)
  void aHostIsAllowedOnlyByAnEntryThatCoversIt(String allowed, String host, boolean expected) {
    assertThat(AllowList.parse(allowed).allowsHost(host, 443)).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "http://example.com",
        "10.0.0.0/33",
        "example.com:0",
        "a*.example.com",
        "::1",
        "10.0.0.256"
      })
  void aMalformedEntryIsNamed(String entry) {
    assertThatThrownBy(() -> AllowList.parse("localhost, " + entry)).hasMessageContaining(entry);
  }
}

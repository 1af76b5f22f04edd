package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.util.JsonFormat;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpServer;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WebhookBody;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.ToIntFunction;
import org.awaitility.Awaitility;

/** A receiver of webhooks on loopback. */
public final class Receiver implements AutoCloseable {
  record Post(Headers headers, String body) {}

  final List<Post> posts = new CopyOnWriteArrayList<>();

  /** Gives the status for each POST, and may block. */
  volatile ToIntFunction<Post> answer = post -> 200;

  private final HttpServer server =
      HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Map<String, FenceEvent> accepted =
      Collections.synchronizedMap(new LinkedHashMap<>());

  public Receiver() throws IOException {
    server.setExecutor(threads);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            Post post =
                new Post(
                    exchange.getRequestHeaders(),
                    new String(exchange.getRequestBody().readAllBytes(), UTF_8));
            posts.add(post);
            int status = answer.applyAsInt(post);
            if (status == 200) {
              WebhookBody.Builder body = WebhookBody.newBuilder();
              JsonFormat.parser().merge(post.body, body);
              body.getEventsList().forEach(event -> accepted.putIfAbsent(event.getId(), event));
            }
            exchange.sendResponseHeaders(status, -1);
          }
        });
    server.createContext(
        "/page",
        exchange -> {
          try (exchange) {
            exchange.getResponseHeaders().add("Content-Type", "text/html");
            exchange.sendResponseHeaders(200, 0);
            exchange.getResponseBody().write("<body>".getBytes(UTF_8));
          }
        });
    server.start();
  }

  public String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/events";
  }

  /** It also has an empty page at /page, to stand for another site. */
  String origin() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  /** Those that it has accepted, less repeats. */
  List<FenceEvent> events() {
    synchronized (accepted) {
      return List.copyOf(accepted.values());
    }
  }

  /** An event in short, such as "ENTER van depot". */
  static String brief(FenceEvent event) {
    return (event.getKind().name().substring("KIND_".length())
            + " "
            + event.getRecord().getId()
            + " "
            + event.getFence())
        .strip();
  }

  /** Waits for so many events, and gives all that it has. */
  List<FenceEvent> await(int count) {
    Awaitility.await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(events().size()).isGreaterThanOrEqualTo(count));
    return events();
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}

package io.quadshard.cli.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * The HTTP port: {@code /livez} answers while the process runs, {@code /readyz} while it serves,
 * and {@code /metrics} in Prometheus's text format.
 */
final class StatusPages {
  private StatusPages() {}

  static AutoCloseable start(Address address, BooleanSupplier ready, Supplier<String> metrics)
      throws IOException {
    HttpServer server;
    try {
      server = HttpServer.create(address.resolve(), 0);
    } catch (IOException e) {
      throw Transport.cannotListen(address, e);
    }
    server.createContext("/", exchange -> answer(exchange, ready, metrics));
    server.setExecutor(Threads.cached("http"));
    server.start();
    return () -> server.stop(0);
  }

  private static void answer(HttpExchange exchange, BooleanSupplier ready, Supplier<String> metrics)
      throws IOException {
    try (exchange) {
      switch (exchange.getRequestURI().getPath()) {
        case "/livez" -> send(exchange, 200, "alive\n");
        case "/readyz" -> {
          boolean isReady = ready.getAsBoolean();
          send(exchange, isReady ? 200 : 503, isReady ? "ready\n" : "not ready\n");
        }
        case "/metrics" -> send(exchange, 200, metrics.get());
        default -> send(exchange, 404, "there are /livez, /readyz and /metrics\n");
      }
    }
  }

  private static void send(HttpExchange exchange, int status, String text) throws IOException {
    byte[] body = text.getBytes(UTF_8);
    boolean head = exchange.getRequestMethod().equals("HEAD");
    exchange.getResponseHeaders().set("Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    exchange.sendResponseHeaders(status, head ? -1 : body.length);
    if (!head) {
      exchange.getResponseBody().write(body);
    }
  }
}

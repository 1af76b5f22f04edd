package io.quadshard.cli.serve;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import java.io.IOException;
import java.util.function.BooleanSupplier;

/**
 * The HTTP port: {@code /livez} answers while the process runs, and {@code /readyz} once it serves.
 */
final class StatusPages {
  private StatusPages() {}

  static AutoCloseable start(Address address, BooleanSupplier ready) throws IOException {
    HttpServer server;
    try {
      server = HttpServer.create(address.resolve(), 0);
    } catch (IOException e) {
      throw Transport.cannotListen(address, e);
    }
    server.createContext("/", exchange -> answer(exchange, ready));
    server.setExecutor(Threads.cached("http"));
    server.start();
    return () -> server.stop(0);
  }

  private static void answer(HttpExchange exchange, BooleanSupplier ready) throws IOException {
    try (exchange) {
      int status =
          switch (exchange.getRequestURI().getPath()) {
            case "/livez" -> 200;
            case "/readyz" -> ready.getAsBoolean() ? 200 : 503;
            default -> 404;
          };
      exchange.sendResponseHeaders(status, -1);
    }
  }
}

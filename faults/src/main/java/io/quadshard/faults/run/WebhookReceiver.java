package io.quadshard.faults.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.util.JsonFormat;
import com.sun.net.httpserver.HttpServer;
import io.quadshard.faults.traffic.HookInbox;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.WebhookBody;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Random;

/**
 * The fault run's receiver of webhooks, on the bridge of its own network. It refuses some POSTs,
 * and takes others and then says that it failed.
 */
final class WebhookReceiver implements AutoCloseable {
  private final HttpServer server;

  WebhookReceiver(HookInbox inbox, Random random) throws IOException {
    server =
        HttpServer.create(new InetSocketAddress(InetAddress.getByName(Network.BRIDGE_IP), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            WebhookBody.Builder body = WebhookBody.newBuilder();
            JsonFormat.parser()
                .merge(new String(exchange.getRequestBody().readAllBytes(), UTF_8), body);
            int fate = random.nextInt(20);
            if (fate > 0) {
              inbox.receive(body.getEventsList());
            }
            exchange.sendResponseHeaders(fate > 1 ? 204 : 503, -1);
          }
        });
    // A node that is cut off in mid-POST keeps a thread.
    server.setExecutor(Threads.cached("receiver"));
    server.start();
  }

  String url() {
    return "http://" + Network.BRIDGE_IP + ":" + server.getAddress().getPort() + "/";
  }

  @Override
  public void close() {
    server.stop(0);
  }
}

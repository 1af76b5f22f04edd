package io.quadshard.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.util.JsonFormat;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WebhookBody;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Base64;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** A receiver of webhooks on loopback. It checks each POST's signature, and drops repeats. */
final class WebhookReceiver implements AutoCloseable {
  private static final long MOST_SKEW_SECONDS = 300;

  private final byte[] key = new byte[32];
  private final Set<String> seen = new HashSet<>();
  private final BlockingQueue<FenceEvent> events = new LinkedBlockingQueue<>();
  private final HttpServer server;

  WebhookReceiver() throws IOException {
    new SecureRandom().nextBytes(key);
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/events", this::receive);
    server.start();
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/events";
  }

  String secret() {
    return "whsec_" + Base64.getEncoder().encodeToString(key);
  }

  /** Waits for the next event. */
  FenceEvent next() throws InterruptedException {
    return events.take();
  }

  /**
   * A real receiver stores the events before it answers, as the answer lets the hook forget them.
   */
  private void receive(HttpExchange exchange) throws IOException {
    try (exchange) {
      String json = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
      if (!isSigned(exchange.getRequestHeaders(), json)) {
        exchange.sendResponseHeaders(401, -1);
        return;
      }
      WebhookBody.Builder body = WebhookBody.newBuilder();
      JsonFormat.parser().ignoringUnknownFields().merge(json, body);
      for (FenceEvent event : body.getEventsList()) {
        if (seen.add(event.getId())) {
          events.add(event);
        }
      }
      exchange.sendResponseHeaders(204, -1);
    }
  }

  private boolean isSigned(Headers headers, String body) {
    String time = String.valueOf(headers.getFirst("webhook-timestamp"));
    String signature = String.valueOf(headers.getFirst("webhook-signature"));
    String expected = "v1," + sign(headers.getFirst("webhook-id") + "." + time + "." + body);
    return MessageDigest.isEqual(expected.getBytes(UTF_8), signature.getBytes(UTF_8))
        && Math.abs(Instant.now().getEpochSecond() - Long.parseLong(time)) <= MOST_SKEW_SECONDS;
  }

  private String sign(String text) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(key, "HmacSHA256"));
      return Base64.getEncoder().encodeToString(mac.doFinal(text.getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JVM has HmacSHA256", e);
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}

package io.quadshard.bench.peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.sun.net.httpserver.HttpServer;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/**
 * A receiver of webhooks, in quadshard's form or Tile38's, that times each event from when its
 * write was due.
 */
final class TimingReceiver implements AutoCloseable {
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final ObjectMapper json = new ObjectMapper();
  private final ExecutorService threads = Threads.bounded("receiver", 8);
  private final HttpServer server;
  private final Recorder delays = new Recorder(3);

  /** By the x that was written, which no two moves share. */
  private final Map<Double, Long> dueNanos = new ConcurrentHashMap<>();

  private final AtomicLong events = new AtomicLong();
  private volatile long lastNanos = System.nanoTime();

  TimingReceiver() throws IOException {
    System.setProperty("sun.net.httpserver.nodelay", "true");
    System.setProperty("sun.net.httpserver.maxIdleConnections", "10000");
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 4_096);
    server.setExecutor(threads);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            JsonNode body = json.readTree(exchange.getRequestBody().readAllBytes());
            if (body.has("events")) {
              body.get("events")
                  .forEach(event -> arrived(event.path("record").path("point").path("x")));
            } else {
              arrived(body.path("object").path("coordinates").path(0));
            }
            exchange.sendResponseHeaders(200, -1);
          }
        });
    server.start();
  }

  private void arrived(JsonNode x) {
    lastNanos = System.nanoTime();
    events.incrementAndGet();
    Long due = dueNanos.get(x.asDouble());
    if (due != null) {
      delays.recordValue(System.nanoTime() - due);
    }
  }

  String url() {
    return "http://" + Address.LOOPBACK + ":" + server.getAddress().getPort() + "/";
  }

  void noteWrites(Fleet fleet, int[] records, long due) {
    for (int record : records) {
      dueNanos.put(fleet.x(record), due);
    }
  }

  /**
   * Waits until a store has no more to post, and returns when its last event came, or else when
   * this was called.
   */
  long awaitQuiet(HookedStore store) {
    long start = System.nanoTime();
    while (System.nanoTime() - Math.max(start, lastNanos) < QUIET_NANOS || !store.mayBeIdle()) {
      Calls.sleep(100);
    }
    return Math.max(start, lastNanos);
  }

  long events() {
    return events.get();
  }

  /** The delays since the last call, in nanoseconds. */
  Histogram takeDelays() {
    dueNanos.clear();
    return delays.getIntervalHistogram();
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}

package io.quadshard.web;

import io.quadshard.router.admission.ConnectionLimit;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLContext;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.DetectorConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.jspecify.annotations.Nullable;

/** A running HTTP port. A node's has the status pages; a router's the API and the console too. */
public final class WebServer implements AutoCloseable {
  private static final int CONNECTIONS = 4_096;
  private static final int ACCEPT_QUEUE = 1_024;
  private static final int HEADER_BYTES = 64 << 10;
  private static final Duration IDLE = Duration.ofSeconds(30);
  private static final Duration LAST_WRITES = Duration.ofSeconds(2);

  /**
   * What a router adds to the port.
   *
   * @param tls null for plain text
   */
  public record ListenerConfig(
      ServiceLayer services, @Nullable SSLContext tls, WebSettings settings) {}

  private final Server server;
  private final ServerConnector connector;

  /** Calls block here while a peer is slow, so they never delay a probe. */
  private final ExecutorService calls = Threads.cached("http-call");

  private WebServer(
      Address address, StatusPages status, @Nullable ListenerConfig listener, int connections) {
    QueuedThreadPool threads = new QueuedThreadPool(32, 4);
    threads.setName("quadshard-http");
    threads.setDaemon(true);
    server = new Server(threads);
    ConnectionLimit limit = new ConnectionLimit("HTTP", connections);
    connector =
        new CountingConnector(server, limit, protocols(listener == null ? null : listener.tls));
    connector.setAcceptQueueSize(ACCEPT_QUEUE);
    connector.setHost(address.host());
    connector.setPort(address.port());
    connector.setIdleTimeout(IDLE.toMillis());
    connector.setShutdownIdleTimeout(100);
    server.addConnector(connector);

    Routes routes = new Routes(address, status, listener, calls, limit);
    server.setHandler(new GracefulHandler(routes));
    server.setErrorHandler(routes::malformed);
    server.setStopTimeout(LAST_WRITES.toMillis());
  }

  /** With TLS, the port still takes plain requests, for probes that cannot speak it. */
  private static ConnectionFactory[] protocols(@Nullable SSLContext tls) {
    HttpConfiguration settings = new HttpConfiguration();
    settings.setSendServerVersion(false);
    settings.setRequestHeaderSize(HEADER_BYTES);
    HttpConnectionFactory http = new HttpConnectionFactory(settings);
    if (tls == null) {
      return new ConnectionFactory[] {http};
    }
    // The client checks the name against the certificate; the server need not.
    settings.addCustomizer(new SecureRequestCustomizer(false));
    SslContextFactory.Server context = new SslContextFactory.Server();
    context.setSslContext(tls);
    return new ConnectionFactory[] {
      new DetectorConnectionFactory(new SslConnectionFactory(context, http.getProtocol())), http
    };
  }

  public static WebServer start(
      Address address, StatusPages status, @Nullable ListenerConfig listener) throws IOException {
    return start(address, status, listener, CONNECTIONS);
  }

  /** With another limit on connections. */
  public static WebServer start(
      Address address, StatusPages status, @Nullable ListenerConfig listener, int connections)
      throws IOException {
    WebServer web = new WebServer(address, status, listener, connections);
    try {
      web.server.start();
      return web;
    } catch (Exception e) {
      web.close();
      throw Transport.cannotListen(address, e);
    }
  }

  public int port() {
    return connector.getLocalPort();
  }

  @Override
  public void close() throws IOException {
    try {
      server.stop();
    } catch (TimeoutException e) {
      // It has stopped all the same, and cut off a reader that was slow.
    } catch (Exception e) {
      throw new IOException("the HTTP port did not close", e);
    } finally {
      calls.shutdown();
    }
  }
}

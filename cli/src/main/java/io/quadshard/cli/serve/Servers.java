package io.quadshard.cli.serve;

import io.grpc.ManagedChannel;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.cluster.call.NodeChannels;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.resp.RespServer;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Errors;
import io.quadshard.server.node.Closer;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.web.StatusPages;
import io.quadshard.web.WebServer;
import io.quadshard.web.WebSettings;
import io.quadshard.web.webhook.AllowList;
import io.quadshard.web.webhook.WebhookClient;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The servers of one process. It is the one place that puts nodes, routers and HTTP ports together,
 * for the commands and for the tests. Safe for any thread.
 */
public final class Servers implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Servers.class);

  private final PrometheusMeterRegistry meters =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Closer closer = new Closer();

  /** How this process's routers call its node. */
  private final LocalServer local = new LocalServer();

  private final List<Router> routers = new CopyOnWriteArrayList<>();
  private volatile boolean graceful;

  /** The metrics registry that all of these servers report to, and their HTTP ports show. */
  public MeterRegistry meters() {
    return meters;
  }

  /** A client for a node that is started after it. */
  public Webhooks startWebhooks(AllowList allowed) throws IOException {
    return allowed.isEmpty() ? Webhooks.NONE : closer.own(new WebhookClient(allowed));
  }

  public Node startNode(NodeConfig config) throws IOException {
    Node node = closer.own(Node.start(config, local));
    beforeGracefulClose(node::leave);
    // The node must outlast the calls of a router that started before it.
    routers.forEach(router -> beforeGracefulClose(router::leave));
    return node;
  }

  /** A router that reaches its nodes over sockets, with mutual TLS unless {@code tls} is null. */
  public Router startRouter(
      Router.ListenerConfig listener, List<Address> seeds, @Nullable ClusterTls tls)
      throws IOException {
    return startRouter(listener, seeds, node -> NodeChannels.dial(node, tls));
  }

  /**
   * A router beside a node of this process, which it calls with no socket. The node may start
   * later.
   */
  public Router startRouter(Router.ListenerConfig listener, NodeConfig node) throws IOException {
    return startRouter(
        listener,
        List.copyOf(node.peers().values()),
        address ->
            address.equals(node.address())
                ? local.connect()
                : NodeChannels.dial(address, node.tls()));
  }

  private Router startRouter(
      Router.ListenerConfig listener, List<Address> seeds, Function<Address, ManagedChannel> dialer)
      throws IOException {
    Router router = closer.own(Router.start(listener, seeds, dialer, meters));
    routers.add(router);
    beforeGracefulClose(router::leave);
    return router;
  }

  /** A router's HTTP port: the status pages, the JSON API and the console. */
  public WebServer startHttp(
      Address address,
      Router router,
      BooleanSupplier ready,
      @Nullable SSLContext tls,
      WebSettings settings)
      throws IOException {
    WebServer web =
        startHttp(address, ready, new WebServer.ListenerConfig(router.services(), tls, settings));
    // The port must outlast the calls that came through it.
    beforeGracefulClose(router::leave);
    return web;
  }

  /** A router's Redis port or Tile38 port. */
  public RespServer startResp(RespServer.Config config, Router router) throws IOException {
    RespServer port = closer.own(new RespServer(config, router.services(), router::isReady));
    beforeGracefulClose(router::leave);
    return port;
  }

  /** A node's HTTP port, which has only the status pages. */
  public WebServer startHttp(Address address, BooleanSupplier ready) throws IOException {
    return startHttp(address, ready, null);
  }

  private WebServer startHttp(
      Address address, BooleanSupplier ready, WebServer.@Nullable ListenerConfig listener)
      throws IOException {
    Stream.of(
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new UptimeMetrics())
        .forEach(binder -> binder.bindTo(meters));
    return closer.own(WebServer.start(address, new StatusPages(ready, meters::scrape), listener));
  }

  private void beforeGracefulClose(Runnable leave) {
    closer.own(
        () -> {
          if (graceful) {
            leave.run();
          }
        });
  }

  /** Lets running calls end and hands leadership over, and then stops. */
  public void closeGracefully() {
    graceful = true;
    close();
  }

  /** Stops at once, newest first. All that was acknowledged is on disk already. */
  @Override
  public void close() {
    closer.stop(e -> LOG.warn("A server did not stop cleanly: {}", Errors.describe(e)));
  }
}

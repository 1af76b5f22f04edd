package io.quadshard.web;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.router.access.SameSite;
import io.quadshard.router.admission.ConnectionLimit;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Errors;
import java.io.IOException;
import java.util.concurrent.Executor;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** The Jetty handler that routes each request by its path, after the checks that the path needs. */
final class Routes extends Handler.Abstract {
  private final boolean loopback;
  private final boolean tls;
  private final StatusPages status;
  private final SameSite sameSite;
  private final ConnectionLimit limit;
  private final @Nullable JsonApi api;
  private final @Nullable ServiceLayer services;
  private final @Nullable Tiles tiles;
  private final WebSettings settings;

  Routes(
      Address address,
      StatusPages status,
      WebServer.@Nullable ListenerConfig listener,
      Executor calls,
      ConnectionLimit limit) {
    this.limit = limit;
    this.loopback = address.isLoopback();
    this.tls = listener != null && listener.tls() != null;
    this.status = status;
    this.settings = listener == null ? WebSettings.NONE : listener.settings();
    this.services = listener == null ? null : listener.services();
    this.tiles = listener == null ? null : new Tiles(listener.services(), calls);
    this.sameSite = new SameSite(address.host(), settings.names());
    this.api = listener == null ? null : new JsonApi(listener.services(), calls);
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws IOException {
    Exchange exchange = new Exchange(request, response, callback, settings);
    try {
      if (limit.isExcess(request.getConnectionMetaData().getRemoteSocketAddress())) {
        exchange.closeAfterward();
        if (!StatusPages.PATHS.contains(exchange.path())) {
          throw Errors.exhausted(limit.refusal());
        }
      }
      route(exchange);
    } catch (StatusRuntimeException e) {
      exchange.refuse(e.getStatus());
    }
    return true;
  }

  private void route(Exchange exchange) throws IOException {
    String path = exchange.path();
    if (StatusPages.PATHS.contains(path)) {
      // Beyond loopback a scraper may use any name.
      if (loopback && path.equals("/metrics")) {
        sameSite.checkHost(exchange);
      }
      status.answer(exchange, () -> mayLearnNames(exchange));
      return;
    }
    if (api == null || tiles == null) {
      throw Status.NOT_FOUND
          .withDescription(
              "a node has /livez, /readyz and /metrics; the console needs --client-port, or a router")
          .asRuntimeException();
    }
    if (tls && !exchange.isSecure()) {
      throw Status.PERMISSION_DENIED
          .withDescription("this router uses TLS; use https:// on the same port")
          .asRuntimeException();
    }
    sameSite.checkHost(exchange);
    if (path.startsWith(JsonApi.PREFIX)) {
      if (!exchange.isFromListedOrigin()) {
        SameSite.checkOrigin(exchange);
      }
      if (exchange.isFromListedOrigin() && exchange.method().equals("OPTIONS")) {
        exchange.allowPreflight();
      } else if (path.startsWith(Tiles.PREFIX)) {
        tiles.answer(exchange);
      } else {
        api.answer(exchange);
      }
    } else if (path.equals("/openapi.json")) {
      if (exchange.allow("GET", "HEAD")) {
        exchange.send(200, Exchange.JSON, OpenApi.document());
      }
    } else if (path.equals("/console/access")) {
      SameSite.checkOrigin(exchange);
      api.tellAccess(exchange, settings);
    } else {
      ConsolePages.answer(exchange);
    }
  }

  /** Where there are tenants, only a token for all collections may learn the names of them all. */
  private boolean mayLearnNames(Exchange exchange) {
    try {
      return services == null
          || !services.tenants().exist()
          || services.authenticate(exchange.header("Authorization")).scope().isAll();
    } catch (StatusRuntimeException stranger) {
      return false;
    }
  }

  /** Answers what Jetty refuses by itself, in the form of every other error. */
  boolean malformed(Request request, Response response, Callback callback) {
    int code = response.getStatus();
    Status status =
        code >= 500 && code != 505
            ? (code == 503 ? Status.UNAVAILABLE : Status.INTERNAL)
            : Status.INVALID_ARGUMENT;
    new Exchange(request, response, callback, settings)
        .refuse(code, status.withDescription(HttpStatus.getMessage(code)));
    return true;
  }
}

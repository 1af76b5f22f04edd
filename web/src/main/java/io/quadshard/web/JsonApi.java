package io.quadshard.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.Message;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.MessageSearch;
import io.quadshard.formats.region.RegionChecks;
import io.quadshard.router.access.Caller;
import io.quadshard.router.access.Tickets;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Bearer;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.WatchRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The JSON API: an adapter that maps {@code POST /v1/Method} to a call of the service layer. */
final class JsonApi {
  static final String PREFIX = "/v1/";
  static final Set<String> EVENT_STREAMS = Set.of("Watch", "PullEvents");
  static final String WARNING = "Quadshard-Warning";

  private static final MessageSearch POLYGONS =
      new MessageSearch(field -> field.getFullName().equals("quadshard.v1.Region.polygon"));

  private static final Logger LOG = LoggerFactory.getLogger(JsonApi.class);

  private final ServiceLayer services;
  private final SortedMap<String, Endpoint<?>> endpoints;
  private final Executor calls;
  private final MemoryBudget budget = new MemoryBudget("JSON requests");

  JsonApi(ServiceLayer services, Executor calls) {
    this.services = services;
    this.endpoints = Endpoint.all(services);
    this.calls = calls;
  }

  void answer(Exchange exchange) {
    String name = exchange.path().substring(PREFIX.length());
    Endpoint<?> endpoint = endpoints.get(name);
    if (endpoint == null) {
      throw Status.NOT_FOUND
          .withDescription(
              "there is no method "
                  + BadInput.quote(name)
                  + "; there are "
                  + String.join(", ", endpoints.keySet()))
          .asRuntimeException();
    }
    // A browser's EventSource can only GET.
    if (!(EVENT_STREAMS.contains(name) ? exchange.allow("POST", "GET") : exchange.allow("POST"))) {
      return;
    }
    // Checked here as well, so that an unauthenticated caller's body is never read.
    Caller caller = authenticate(services, exchange);
    caller.require(endpoint.method());
    calls.execute(() -> call(endpoint, caller, exchange));
  }

  /** A GET may have a ticket in its address. A token may not, as addresses end up in logs. */
  static Caller authenticate(ServiceLayer services, Exchange exchange) {
    String ticket = exchange.method().equals("GET") ? exchange.parameters().get("ticket") : null;
    if (ticket != null && !Tickets.isTicket(ticket)) {
      throw Status.UNAUTHENTICATED
          .withDescription(
              "the parameter \"ticket\" must be what CreateTicket gave; a token goes in the Authorization header")
          .asRuntimeException();
    }
    return services.authenticate(
        ticket == null ? exchange.header("Authorization") : Bearer.PREFIX + ticket);
  }

  private static Rendering rendering(String name, Exchange exchange) {
    Map<String, String> parameters = exchange.parameters();
    for (String parameter : parameters.keySet()) {
      if (!(exchange.method().equals("GET")
              ? Set.of("format", "request", "ticket")
              : Set.of("format"))
          .contains(parameter)) {
        throw BadInput.of(
            "a query parameter", BadInput.quote(parameter), "a request's fields go in its JSON");
      }
    }
    boolean hasGeoJson = GeoJsonRendering.METHODS.contains(name);
    String format =
        parameters.getOrDefault(
            "format",
            hasGeoJson && exchange.accepted().indexOf(GeoJsonRendering.TYPE) == 0
                ? "geojson"
                : "json");
    if (format.equals("geojson") && hasGeoJson) {
      return new GeoJsonRendering();
    }
    if (!format.equals("json") && !format.equals("plain")) {
      throw BadInput.of(
          "format",
          BadInput.quote(format),
          "it is json, plain, or geojson for " + String.join(", ", GeoJsonRendering.METHODS));
    }
    return Rendering.of(name, format.equals("plain") ? PlainJson::write : Rendering.PROTOBUF);
  }

  /** A polygon's long edge keeps its meaning, though its writer has seldom meant that. */
  private static void warnOfJumps(Message request, Exchange exchange) {
    POLYGONS.forEach(
        request,
        polygon ->
            RegionChecks.jump((Polygon) polygon)
                .ifPresent(
                    warning ->
                        exchange.setHeader(
                            WARNING,
                            warning
                                + ". To go the short way, give the region as a geometry whose antimeridian is cross")));
  }

  private void call(Endpoint<?> endpoint, Caller caller, Exchange exchange) {
    try (MemoryBudget.Account memory = budget.open()) {
      try {
        start(endpoint, caller, exchange, memory);
      } catch (StatusRuntimeException e) {
        memory.giveBackTo(0);
        refuse(exchange, Failures.httpStatus(e.getStatus().getCode()), e);
      }
    } catch (IOException e) {
      exchange.refuseBody(e);
    } catch (RuntimeException e) {
      LOG.error("An HTTP call failed", e);
      exchange.abort(e);
    }
  }

  private static void refuse(Exchange exchange, int httpStatus, StatusRuntimeException why)
      throws IOException {
    exchange.discardBody(2L * JsonRequest.BYTES);
    exchange.refuse(httpStatus, why.getStatus());
  }

  private void start(
      Endpoint<?> endpoint, Caller caller, Exchange exchange, MemoryBudget.Account memory)
      throws IOException {
    String type = Objects.requireNonNullElse(exchange.header("Content-Type"), "");
    // No form can send this type, which stops even a browser that sends no Origin.
    if (exchange.method().equals("POST") && !type.matches("(?i)application/json\\s*(;.*)?")) {
      refuse(
          exchange,
          415,
          BadInput.of("Content-Type", BadInput.quote(type), "it must be " + Exchange.JSON));
      return;
    }
    if (exchange.length() > JsonRequest.BYTES) {
      refuse(exchange, 413, JsonRequest.tooLarge());
      return;
    }
    Rendering rendering = rendering(endpoint.name(), exchange);
    Message.Builder request = endpoint.newRequest();
    read(exchange, request, memory);
    Message whole = request.build();
    warnOfJumps(whole, exchange);
    ResponseStreamer out = new ResponseStreamer(exchange, rendering, calls);
    out.run(
        () -> endpoint.start(caller, whole, out),
        services.metrics().start(endpoint.method().getFullMethodName()));
  }

  private static void read(Exchange exchange, Message.Builder request, MemoryBudget.Account memory)
      throws IOException {
    InputStream body =
        exchange.method().equals("GET")
            ? new ByteArrayInputStream(
                exchange.parameters().getOrDefault("request", "").getBytes(UTF_8))
            : exchange.body();
    JsonRequest.read(body, request, memory::take);
    String lastEvent = exchange.header("Last-Event-ID");
    if (request instanceof WatchRequest.Builder watch
        && lastEvent != null
        && !lastEvent.isEmpty()) {
      try {
        watch.setResumeToken(JsonScalars.bytes(lastEvent));
      } catch (IllegalArgumentException e) {
        throw BadInput.of("Last-Event-ID", BadInput.quote(lastEvent), "it must be an event's id");
      }
    }
  }

  /**
   * Lets the console offer only what its token allows. A tile server's address may hold a key, so a
   * stranger is not told it.
   */
  void tellAccess(Exchange exchange, WebSettings settings) {
    ObjectNode access = JsonNodeFactory.instance.objectNode();
    try {
      Caller caller = services.authenticate(exchange.header("Authorization"));
      access
          .put("role", caller.role().word())
          .put("limited", !caller.scope().isAll())
          .put("tiles", settings.tiles())
          .put("attribution", settings.attribution());
    } catch (StatusRuntimeException stranger) {
      access.put("role", "none");
    }
    exchange.send(200, Exchange.JSON, access + "\n");
  }
}

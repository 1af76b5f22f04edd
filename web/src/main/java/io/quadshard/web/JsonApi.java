package io.quadshard.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.Message;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Bearer;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.WatchRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns {@code POST /v1/Method} into that gRPC call. It knows the services only by their schema.
 */
final class JsonApi {
  static final String PREFIX = "/v1/";

  private static final System.Logger LOG = System.getLogger(JsonApi.class.getName());
  private static final SortedMap<String, MethodDescriptor<?, ?>> METHODS =
      new TreeMap<>(
          Stream.of(
                  PointServiceGrpc.getServiceDescriptor(),
                  AdminServiceGrpc.getServiceDescriptor(),
                  ClusterServiceGrpc.getServiceDescriptor())
              .flatMap(service -> service.getMethods().stream())
              .collect(
                  Collectors.toMap(
                      method -> requireNonNull(method.getBareMethodName()), method -> method)));

  private final Channel router;
  private final @Nullable Tokens tokens;
  private final Executor calls;
  private final MemoryBudget budget = new MemoryBudget("JSON requests");

  JsonApi(Channel router, @Nullable Tokens tokens, Executor calls) {
    this.router = router;
    this.tokens = tokens;
    this.calls = calls;
  }

  void answer(Exchange exchange) {
    String name = exchange.path().substring(PREFIX.length());
    MethodDescriptor<?, ?> method = METHODS.get(name);
    if (method == null) {
      throw Status.NOT_FOUND
          .withDescription(
              "there is no method "
                  + BadInput.quote(name)
                  + "; there are "
                  + String.join(", ", METHODS.keySet()))
          .asRuntimeException();
    }
    // A browser's EventSource can only GET.
    if (!(name.equals("Watch") ? exchange.allow("POST", "GET") : exchange.allow("POST"))) {
      return;
    }
    // Judged here as well, so that a stranger's body is never read.
    Status verdict = judge(method, exchange);
    if (!verdict.isOk()) {
      throw verdict.asRuntimeException();
    }
    calls.execute(() -> call(method, exchange));
  }

  private Status judge(MethodDescriptor<?, ?> method, Exchange exchange) {
    return tokens == null ? Status.OK : tokens.judge(method, exchange.header("Authorization"));
  }

  private static boolean wantsGeoJson(String name, Exchange exchange) {
    Map<String, String> parameters = exchange.parameters();
    for (String parameter : parameters.keySet()) {
      if (!parameter.equals(exchange.method().equals("GET") ? "request" : "format")) {
        throw BadInput.of(
            "a query parameter", BadInput.quote(parameter), "a request's fields go in its JSON");
      }
    }
    String format = parameters.get("format");
    if (format == null) {
      return GeoJsonRendering.METHODS.contains(name)
          && exchange.accepted().indexOf(GeoJsonRendering.TYPE) == 0;
    }
    if (!format.equals("json")
        && !(format.equals("geojson") && GeoJsonRendering.METHODS.contains(name))) {
      throw BadInput.of(
          "format",
          BadInput.quote(format),
          "it is json, or geojson for " + String.join(", ", GeoJsonRendering.METHODS));
    }
    return format.equals("geojson");
  }

  private <Q, R> void call(MethodDescriptor<Q, R> method, Exchange exchange) {
    try (MemoryBudget.Account memory = budget.open()) {
      try {
        relay(method, exchange, memory);
      } catch (StatusRuntimeException e) {
        memory.giveBackTo(0);
        refuse(exchange, Failures.httpStatus(e.getStatus().getCode()), e);
      }
    } catch (IOException e) {
      exchange.refuseBody(e);
    } catch (RuntimeException e) {
      LOG.log(System.Logger.Level.ERROR, "An HTTP call failed", e);
      exchange.abort(e);
    }
  }

  private static void refuse(Exchange exchange, int httpStatus, StatusRuntimeException why)
      throws IOException {
    exchange.discardBody(2L * JsonRequest.BYTES);
    exchange.refuse(httpStatus, why.getStatus());
  }

  private <Q, R> void relay(
      MethodDescriptor<Q, R> method, Exchange exchange, MemoryBudget.Account memory)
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
    String name = requireNonNull(method.getBareMethodName());
    Rendering rendering = Rendering.of(name, wantsGeoJson(name, exchange));
    MethodDescriptor.PrototypeMarshaller<Q> marshaller =
        (MethodDescriptor.PrototypeMarshaller<Q>) method.getRequestMarshaller();
    Message.Builder request =
        ((Message) requireNonNull(marshaller.getMessagePrototype())).newBuilderForType();
    read(exchange, request, memory);
    Metadata headers = new Metadata();
    String authorization = exchange.header("Authorization");
    if (tokens != null && authorization != null) {
      headers.put(Bearer.HEADER, authorization);
    }
    new ResponseStreamer<>(
            router.newCall(method, CallOptions.DEFAULT.withExecutor(calls)), exchange, rendering)
        .start(headers, marshaller.getMessageClass().cast(request.build()));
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

  /** Lets the console offer only what its token allows. */
  void tellRole(Exchange exchange) {
    String role = "none";
    if (judge(ClusterServiceGrpc.getGetClusterMethod(), exchange).isOk()) {
      role = "admin";
    } else if (judge(PointServiceGrpc.getDeleteMethod(), exchange).isOk()) {
      role = "write";
    } else if (judge(PointServiceGrpc.getCountMethod(), exchange).isOk()) {
      role = "read";
    }
    exchange.send(200, Exchange.JSON, "{\"role\":\"" + role + "\"}\n");
  }
}

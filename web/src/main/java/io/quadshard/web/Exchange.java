package io.quadshard.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.Status;
import io.quadshard.router.access.SameSite;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** One HTTP request and its response. Exactly one of send, refuse, finish and abort ends it. */
final class Exchange implements SameSite.Request {
  static final String JSON = "application/json";

  private static final String EVENTS = "text/event-stream";

  /** It ends in the sources of images, so that a tile server can be added. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none';"
          + " form-action 'none'; frame-ancestors 'none'; img-src 'self' data:";

  private final Request request;
  private final Response response;
  private final Callback callback;
  private @Nullable InputStream body;
  private final boolean isFromListedOrigin;

  Exchange(Request request, Response response, Callback callback, WebSettings settings) {
    this.request = request;
    this.response = response;
    this.callback = callback;
    response
        .getHeaders()
        .put("Content-Security-Policy", (POLICY + " " + settings.tileOrigin()).strip())
        .put("X-Content-Type-Options", "nosniff")
        .put("Cross-Origin-Resource-Policy", "same-origin")
        .put("Cache-Control", "no-store");
    String origin = request.getHeaders().get("Origin");
    isFromListedOrigin = origin != null && settings.origins().contains(origin);
    if (isFromListedOrigin
        && String.valueOf(request.getHttpURI().getPath()).matches("/v1/.*|/openapi\\.json")) {
      response
          .getHeaders()
          .put("Access-Control-Allow-Origin", origin)
          .put("Access-Control-Expose-Headers", JsonApi.WARNING)
          .put("Vary", "Origin");
    }
  }

  boolean isFromListedOrigin() {
    return isFromListedOrigin;
  }

  /** Answers a browser's question whether a page may make a call. */
  void allowPreflight() {
    response
        .getHeaders()
        .put("Access-Control-Allow-Methods", "GET, POST")
        .put(
            "Access-Control-Allow-Headers",
            "Authorization, Content-Type, Last-Event-ID, Cache-Control")
        .put("Access-Control-Max-Age", "600");
    send(200, JSON, "");
  }

  void setHeader(String name, String value) {
    response.getHeaders().put(name, value);
  }

  /** As it was sent, with its escapes. */
  String rawPath() {
    return request.getHttpURI().getPath();
  }

  String method() {
    return request.getMethod();
  }

  String path() {
    return Request.getPathInContext(request);
  }

  @Override
  public @Nullable String header(String name) {
    return request.getHeaders().get(name);
  }

  /** The types that the caller takes, its favourite first. */
  List<String> accepted() {
    return request.getHeaders().getQualityCSV("Accept");
  }

  Map<String, String> parameters() {
    Map<String, String> parameters = new TreeMap<>();
    try {
      Request.extractQueryParameters(request, UTF_8)
          .forEach(field -> parameters.put(field.getName(), field.getValue()));
    } catch (RuntimeException e) {
      throw BadInput.of("the query", "malformed", "it must be percent-encoded UTF-8");
    }
    return parameters;
  }

  @Override
  public boolean isSecure() {
    return request.getConnectionMetaData().isSecure();
  }

  /** The length that the body claims, or -1. */
  long length() {
    return request.getLength();
  }

  InputStream body() {
    if (body == null) {
      body = Content.Source.asInputStream(request);
    }
    return body;
  }

  /** Blocks. Many clients read no reply, even an error, until they have sent all of their body. */
  void discardBody(long most) throws IOException {
    if (length() <= most && (body != null || header("Expect") == null)) {
      byte[] chunk = new byte[8 << 10];
      long left = most;
      for (int count; left > 0 && (count = body().read(chunk)) >= 0; ) {
        left -= count;
      }
    }
  }

  /** Answers a request whose body did not come whole. */
  void refuseBody(IOException why) {
    if (!request.getConnectionMetaData().getConnector().getServer().isRunning()) {
      refuse(Failures.STOPPING);
    } else if (Errors.rootCause(why) instanceof TimeoutException) {
      refuse(408, Status.DEADLINE_EXCEEDED.withDescription("the body stopped coming"));
    } else {
      refuse(Status.INVALID_ARGUMENT.withDescription("the body is cut short, or badly framed"));
    }
  }

  /** Lets the answer take as long as it needs, and tells if the caller is seen to be gone. */
  void onGone(Consumer<Throwable> listener) {
    request.addIdleTimeoutListener(timeout -> false);
    request.addFailureListener(listener);
  }

  /** Refuses the request, and returns false, unless it has one of these methods. */
  boolean allow(String... methods) {
    boolean allowed = List.of(methods).contains(method());
    if (!allowed) {
      response.getHeaders().put("Allow", String.join(", ", methods));
      refuse(
          405,
          BadInput.of("the method", BadInput.quote(method()), "use " + methods[0]).getStatus());
    }
    return allowed;
  }

  void closeAfterward() {
    response.getHeaders().put("Connection", "close");
  }

  void send(int status, String type, String text) {
    send(status, type, text.getBytes(UTF_8));
  }

  void send(int status, String type, byte[] bytes) {
    response.setStatus(status);
    // If some of the body is still to come, the client must hear that the connection will close.
    if (!request.consumeAvailable()) {
      closeAfterward();
    }
    response.getHeaders().put("Content-Type", type).put("Content-Length", bytes.length);
    response.write(true, ByteBuffer.wrap(bytes), callback);
  }

  void refuse(Status status) {
    refuse(Failures.httpStatus(status.getCode()), status);
  }

  void refuse(int httpStatus, Status status) {
    if (httpStatus == 401) {
      response.getHeaders().put("WWW-Authenticate", "Bearer");
    }
    // A caller that is refused for overload must not keep its connection.
    if (httpStatus == 429) {
      closeAfterward();
    }
    if ((httpStatus == 503 || httpStatus == 504 || httpStatus == 429)
        && method().equals("GET")
        && EVENTS.equals(header("Accept"))) {
      // An EventSource gives up for good at any status but 200, and connects again when a stream
      // ends.
      send(200, EVENTS, Failures.event(status));
    } else {
      send(httpStatus, JSON, Failures.json(status) + "\n");
    }
  }

  /** Starts an answer of unknown length. Writes block while the caller is behind. */
  Writer stream(String type) {
    response.getHeaders().put("Content-Type", type);
    return new BufferedWriter(
        new OutputStreamWriter(Response.asBufferedOutputStream(request, response), UTF_8));
  }

  void finish(Writer out) throws IOException {
    out.close();
    callback.succeeded();
  }

  /** Breaks the connection, so that a part of an answer is never taken for the whole. */
  void abort(Throwable cause) {
    callback.failed(new EofException(cause));
  }
}

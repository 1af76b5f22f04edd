package io.quadshard.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.grpc.Status;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The handler that serves the console's files from the jars. They contain no data, so they need no
 * token.
 */
final class ConsolePages {
  private static final String LEAFLET = "/META-INF/resources/webjars/leaflet/1.9.4/dist/";
  private static final Pattern FILE = Pattern.compile("/console/([a-z]+\\.(js|css|json|svg))");
  private static final Map<String, String> TYPES =
      Map.of(
          "js", "text/javascript; charset=utf-8",
          "css", "text/css; charset=utf-8",
          "json", Exchange.JSON,
          "svg", "image/svg+xml");

  private ConsolePages() {}

  static void answer(Exchange exchange) throws IOException {
    Matcher file = FILE.matcher(exchange.path());
    boolean page = exchange.path().equals("/");
    String name = page ? "index.html" : file.matches() ? file.group(1) : null;
    try (InputStream in =
        name == null
            ? null
            : ConsolePages.class.getResourceAsStream(
                (name.startsWith("leaflet.") ? LEAFLET : "console/") + name)) {
      if (in == null) {
        throw Status.NOT_FOUND
            .withDescription(
                "there are the console at /, the API under /v1/, /openapi.json, /livez, /readyz and /metrics")
            .asRuntimeException();
      }
      if (exchange.allow("GET", "HEAD")) {
        exchange.send(
            200,
            page ? "text/html; charset=utf-8" : requireNonNull(TYPES.get(file.group(2))),
            new String(in.readAllBytes(), UTF_8));
      }
    }
  }
}

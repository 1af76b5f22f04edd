package io.quadshard.web;

import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * The probe and metrics pages. {@code /livez} answers while the process runs, {@code /readyz} while
 * it serves, and {@code /metrics} in Prometheus's text format.
 */
public record StatusPages(BooleanSupplier ready, Supplier<String> metrics) {
  static final Set<String> PATHS = Set.of("/livez", "/readyz", "/metrics");

  private static final String TYPE = "text/plain; version=0.0.4; charset=utf-8";

  /** A line with the name of a collection or a hook. */
  private static final Pattern NAMING = Pattern.compile("(?m)^[^#\n]*[{,](collection|hook)=\".*\n");

  void answer(Exchange exchange, BooleanSupplier mayLearnNames) {
    switch (exchange.path()) {
      case "/metrics" ->
          exchange.send(
              200,
              TYPE,
              mayLearnNames.getAsBoolean()
                  ? metrics.get()
                  : NAMING.matcher(metrics.get()).replaceAll(""));
      case "/readyz" -> {
        boolean isReady = ready.getAsBoolean();
        exchange.send(isReady ? 200 : 503, TYPE, isReady ? "ready\n" : "not ready\n");
      }
      default -> exchange.send(200, TYPE, "alive\n");
    }
  }
}

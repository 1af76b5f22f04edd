package io.quadshard.bench.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.rpc.Address;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.regex.Pattern;

/** A reader of a server's Prometheus page. */
public final class Metrics {
  private Metrics() {}

  /** The sum of the series that match a pattern, labels included. */
  public static double sum(Address http, String series) {
    try (InputStream page = URI.create("http://" + http + "/metrics").toURL().openStream()) {
      return Pattern.compile("(?m)^" + series + " (\\S+)$")
          .matcher(new String(page.readAllBytes(), UTF_8))
          .results()
          .mapToDouble(found -> Double.parseDouble(found.group(1)))
          .sum();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

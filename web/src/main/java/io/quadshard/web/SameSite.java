package io.quadshard.web;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.BadInput;
import java.util.HashSet;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The guard against cross-site requests and DNS rebinding. Without it, another site's page could
 * use a browser to reach this server on the browser's network.
 */
final class SameSite {
  private static final Pattern ADDRESS =
      Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}|\\[[0-9a-f:.]+]");

  private final Set<String> names = new HashSet<>(Set.of("localhost"));

  SameSite(String host, Set<String> more) {
    names.add(host.toLowerCase(Locale.ROOT));
    more.forEach(name -> names.add(name.toLowerCase(Locale.ROOT)));
  }

  /**
   * A site can point its own name at this server, and so seem to be the same origin. It cannot do
   * that with an address, nor present this server's certificate under its name.
   */
  void checkHost(Exchange exchange) {
    String host = host(exchange).replaceFirst(":\\d*$", "");
    if (!exchange.isSecure() && !names.contains(host) && !ADDRESS.matcher(host).matches()) {
      throw refusal(
          "Host is "
              + BadInput.quote(host)
              + "; use the server's address, or start a router with --http-name for that name");
    }
  }

  /**
   * Refuses a request from another site's page. Programs other than browsers send neither header.
   */
  static void checkOrigin(Exchange exchange) {
    String origin = exchange.header("Origin");
    // A proxy in front may have taken TLS off.
    if (origin != null
        && !origin.equalsIgnoreCase("https://" + host(exchange))
        && (exchange.isSecure() || !origin.equalsIgnoreCase("http://" + host(exchange)))) {
      throw refusal(
          "Origin is " + BadInput.quote(origin) + "; another site's page may not call this API");
    }
    String site = exchange.header("Sec-Fetch-Site");
    if (site != null && !site.equals("same-origin") && !site.equals("none")) {
      throw refusal("another site's page may not call this API");
    }
  }

  private static String host(Exchange exchange) {
    return Objects.requireNonNullElse(exchange.header("Host"), "localhost")
        .toLowerCase(Locale.ROOT);
  }

  private static StatusRuntimeException refusal(String why) {
    return Status.PERMISSION_DENIED.withDescription(why).asRuntimeException();
  }
}

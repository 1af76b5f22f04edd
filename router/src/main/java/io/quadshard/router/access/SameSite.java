package io.quadshard.router.access;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.BadInput;
import java.util.HashSet;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The guard against cross-site requests and DNS rebinding. Without it, another site's page could
 * use a browser to reach this server on the browser's network.
 */
public final class SameSite {
  /** What it needs of an HTTP request. */
  public interface Request {
    @Nullable String header(String name);

    boolean isSecure();
  }

  private static final Pattern ADDRESS =
      Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}|\\[[0-9a-f:.]+]");

  private final Set<String> names = new HashSet<>(Set.of("localhost"));

  public SameSite(String host, Set<String> more) {
    names.add(host.toLowerCase(Locale.ROOT));
    more.forEach(name -> names.add(name.toLowerCase(Locale.ROOT)));
  }

  /**
   * A site can point its own name at this server, and so seem to be the same origin. It cannot do
   * that with an address, nor present this server's certificate under its name.
   */
  public void checkHost(Request request) {
    String host = host(request).replaceFirst(":\\d*$", "");
    if (!request.isSecure() && !names.contains(host) && !ADDRESS.matcher(host).matches()) {
      throw refusal(
          "Host is "
              + BadInput.quote(host)
              + "; use the server's address, or start a router with --http-name for that name");
    }
  }

  /**
   * Refuses a request from another site's page. Programs other than browsers send neither header.
   */
  public static void checkOrigin(Request request) {
    String origin = request.header("Origin");
    // A proxy in front may have taken TLS off.
    if (origin != null
        && !origin.equalsIgnoreCase("https://" + host(request))
        && (request.isSecure() || !origin.equalsIgnoreCase("http://" + host(request)))) {
      throw refusal(
          "Origin is " + BadInput.quote(origin) + "; another site's page may not call this API");
    }
    String site = request.header("Sec-Fetch-Site");
    if (site != null && !site.equals("same-origin") && !site.equals("none")) {
      throw refusal("another site's page may not call this API");
    }
  }

  /**
   * Refuses a request that another site's page has led to. It is for browsers that send no
   * Sec-Fetch-Site.
   */
  public static void checkReferer(Request request) {
    String referer = request.header("Referer");
    if (referer != null
        && !referer
            .toLowerCase(Locale.ROOT)
            .replaceFirst("^https?://", "")
            .startsWith(host(request) + "/")) {
      throw refusal("another site's page may not call this API");
    }
  }

  private static String host(Request request) {
    return Objects.requireNonNullElse(request.header("Host"), "localhost").toLowerCase(Locale.ROOT);
  }

  private static StatusRuntimeException refusal(String why) {
    return Status.PERMISSION_DENIED.withDescription(why).asRuntimeException();
  }
}

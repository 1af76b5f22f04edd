package io.quadshard.web;

import io.quadshard.rpc.BadInput;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What an operator allows browsers.
 *
 * @param names those besides localhost by which a browser may reach the port without TLS
 * @param origins the other sites whose pages may call the API, such as https://app.example.com
 * @param tiles the template of a tile server's addresses for the console's streets; empty for none
 * @param attribution the credit that the tile server asks for
 */
public record WebSettings(
    Set<String> names, Set<String> origins, String tiles, String attribution) {
  public static final WebSettings NONE = new WebSettings(Set.of(), Set.of(), "", "");

  private static final Pattern ORIGIN =
      Pattern.compile("(?i)[a-z][a-z0-9+.-]*://([a-z0-9.-]+|\\[[0-9a-f:]+])(:\\d{1,5})?");

  /** It throws IllegalArgumentException with the option that is wrong. */
  public WebSettings {
    for (String origin : origins) {
      if (!ORIGIN.matcher(origin.replaceFirst("/$", "")).matches()) {
        throw new IllegalArgumentException(
            "--http-origin has "
                + BadInput.quote(origin)
                + "; an origin is a scheme, a host and any port, as in https://app.example.com");
      }
    }
    // As a browser writes them.
    origins =
        origins.stream()
            .map(
                origin ->
                    origin
                        .toLowerCase(Locale.ROOT)
                        .replaceFirst("/$", "")
                        .replaceFirst("^(https://.*):443$|^(http://.*):80$", "$1$2"))
            .collect(Collectors.toUnmodifiableSet());
    if (!tiles.isEmpty()
        && !(tiles.matches(ORIGIN.pattern() + "/\\S*")
            && tiles.startsWith("http")
            && Stream.of("{z}", "{x}", "{y}").allMatch(tiles::contains))) {
      throw new IllegalArgumentException(
          "--map-tiles must be like https://tiles.example.com/{z}/{x}/{y}.png");
    }
  }

  /** Empty if there is no tile server. */
  String tileOrigin() {
    Matcher origin = ORIGIN.matcher(tiles);
    return origin.lookingAt() ? origin.group() : "";
  }
}

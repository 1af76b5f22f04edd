package io.quadshard.cli.redis;

import java.net.URI;
import java.net.URISyntaxException;
import org.jspecify.annotations.Nullable;

/** The address of a Redis server, and the credentials for it. Its text never shows the password. */
public record RedisUrl(
    boolean tls,
    String host,
    int port,
    int database,
    @Nullable String user,
    @Nullable String password) {

  private static final String FORM =
      "it is not HOST:PORT or redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE], or the same with rediss";

  /**
   * Reads a URL as redis-cli does.
   *
   * @param password is used if the URL has none
   */
  public static RedisUrl parse(String text, int usualPort, @Nullable String password) {
    URI url;
    try {
      url = new URI(text.contains("://") ? text : "redis://" + text);
    } catch (URISyntaxException e) {
      // Its message would quote the password.
      throw new IllegalArgumentException(FORM);
    }
    if (url.getHost() == null
        || !url.getScheme().matches("rediss?")
        || !url.getPath().matches("/?|/\\d{1,5}")
        || url.getPort() > 65_535) {
      throw new IllegalArgumentException(FORM);
    }
    String login = url.getUserInfo();
    int colon = login == null ? -1 : login.indexOf(':');
    return new RedisUrl(
        url.getScheme().equals("rediss"),
        url.getHost(),
        url.getPort() < 0 ? usualPort : url.getPort(),
        url.getPath().length() > 1 ? Integer.parseInt(url.getPath().substring(1)) : 0,
        login == null || colon <= 0 ? null : login.substring(0, colon),
        login == null || colon == login.length() - 1 ? password : login.substring(colon + 1));
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }
}

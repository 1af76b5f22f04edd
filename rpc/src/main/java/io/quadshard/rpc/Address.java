package io.quadshard.rpc;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A host and a port. */
public record Address(String host, int port) {
  public static final String LOOPBACK = "127.0.0.1";

  private static final Pattern FORM = Pattern.compile("(?:\\[([\\w:.%]+)]|([\\w.-]+)):(\\d{1,5})");

  /**
   * Reads HOST:PORT, with an IPv6 host in brackets.
   *
   * @throws IllegalArgumentException if the text has another form
   */
  public static Address parse(String text) {
    Matcher parts = FORM.matcher(text.strip());
    int port = parts.matches() ? Integer.parseInt(parts.group(3)) : 0;
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException(
          BadInput.quote(text) + " is not HOST:PORT with a port from 1 to 65535");
    }
    String host = parts.group(1) != null ? parts.group(1) : parts.group(2);
    try {
      // gRPC takes only what can be a URI's host.
      new URI(null, null, host, port, null, null, null).parseServerAuthority();
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException(
          BadInput.quote(host)
              + " is not an IP address or a host name, which has letters, digits, '-' and '.', and no '_'",
          e);
    }
    return new Address(host, port);
  }

  public InetSocketAddress resolve() {
    return new InetSocketAddress(host, port);
  }

  /** False if the host is unknown. */
  public boolean isLoopback() {
    InetAddress resolved = resolve().getAddress();
    return resolved != null && resolved.isLoopbackAddress();
  }

  /** The address of the Raft port of the node at this address. */
  public Address raft() {
    return new Address(host, port + 1);
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}

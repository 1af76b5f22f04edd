package io.quadshard.web.webhook;

import io.quadshard.rpc.BadInput;
import java.net.InetAddress;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The hosts that an operator lets webhooks go to. A URL's host must be listed. So must the address
 * that it leads to, unless that is public: whoever controls a name could otherwise point it into
 * the operator's network.
 */
public final class AllowList {
  private static final Pattern ENTRY =
      Pattern.compile("(\\[[^]]*](?:/\\d+)?|[^:]+)(?::(\\d{1,5}))?");
  private static final Pattern NAME =
      Pattern.compile("\\*|(\\*\\.)?([a-z0-9-]+\\.)*[a-z][a-z0-9-]*");
  private static final String LOCALHOST = "localhost";

  /** It has a name or a range. A port of zero is any. */
  private record Entry(String name, @Nullable AddressRange range, int port) {
    boolean hasPort(int other) {
      return port == 0 || port == other;
    }

    boolean hasName(String host) {
      return name.startsWith("*") ? host.endsWith(name.substring(1)) : name.equals(host);
    }

    boolean hasAddress(InetAddress address) {
      return range != null
          ? range.contains(address)
          : name.equals(LOCALHOST) && address.isLoopbackAddress();
    }
  }

  private final List<Entry> entries;

  private AllowList(List<Entry> entries) {
    this.entries = entries;
  }

  /**
   * Reads entries between commas.
   *
   * @throws IllegalArgumentException naming an entry that is malformed
   */
  public static AllowList parse(String text) {
    return new AllowList(
        Stream.of(text.split(",", -1))
            .map(String::strip)
            .filter(entry -> !entry.isEmpty())
            .map(AllowList::entry)
            .toList());
  }

  private static Entry entry(String text) {
    Matcher parts = ENTRY.matcher(text.toLowerCase(Locale.ROOT));
    if (parts.matches()) {
      int port = parts.group(2) == null ? 0 : Integer.parseInt(parts.group(2));
      Optional<AddressRange> range = AddressRange.parse(parts.group(1));
      if ((parts.group(2) == null || (port > 0 && port <= 65_535))
          && (range.isPresent() || NAME.matcher(parts.group(1)).matches())) {
        return new Entry(range.isPresent() ? "" : parts.group(1), range.orElse(null), port);
      }
    }
    throw new IllegalArgumentException(
        BadInput.quote(text)
            + " is not like hooks.example.com, *.example.com, 127.0.0.1:8080, 10.0.0.0/8 or [::1]");
  }

  public boolean isEmpty() {
    return entries.isEmpty();
  }

  /** The host is as a URL has it. */
  boolean allowsHost(String host, int port) {
    Optional<InetAddress> address = AddressRange.literal(host);
    String name = host.toLowerCase(Locale.ROOT);
    return entries.stream()
        .filter(entry -> entry.hasPort(port))
        .anyMatch(
            entry ->
                address.isPresent()
                    ? entry.hasAddress(address.get())
                        || (entry.name.equals("*") && AddressRange.isPublic(address.get()))
                    : entry.hasName(name));
  }

  /** For an address that an allowed host has led to. */
  boolean allowsAddress(InetAddress address, int port) {
    return AddressRange.isPublic(address)
        || entries.stream().anyMatch(entry -> entry.hasPort(port) && entry.hasAddress(address));
  }
}

package io.quadshard.web.webhook;

import java.math.BigInteger;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A block of IP addresses, as CIDR notation writes it. */
record AddressRange(InetAddress base, int prefixBits) {
  private static final Pattern IPV4 =
      Pattern.compile(
          "((25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)\\.){3}(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)");
  private static final Pattern IPV6 = Pattern.compile("\\[[0-9a-fA-F.]*:[0-9a-fA-F:.]+]");

  private static final AddressRange GLOBAL_IPV6 = parse("[2000::]/3").orElseThrow();

  /** From IANA's registries of special-purpose addresses. The last two can wrap an IPv4 address. */
  private static final List<AddressRange> NOT_PUBLIC =
      Stream.of(
              "0.0.0.0/8",
              "10.0.0.0/8",
              "100.64.0.0/10",
              "127.0.0.0/8",
              "169.254.0.0/16",
              "172.16.0.0/12",
              "192.0.0.0/24",
              "192.168.0.0/16",
              "198.18.0.0/15",
              "224.0.0.0/3",
              "[2001::]/23",
              "[2002::]/16")
          .map(text -> parse(text).orElseThrow())
          .toList();

  /** An address that is written out, with IPv6 in brackets. Nothing is looked up. */
  static Optional<InetAddress> literal(String host) {
    try {
      return IPV4.matcher(host).matches() || IPV6.matcher(host).matches()
          ? Optional.of(InetAddress.getByName(host))
          : Optional.empty();
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }

  /** An address, perhaps with a slash and the length of a prefix. */
  static Optional<AddressRange> parse(String text) {
    String[] parts = text.split("/", 2);
    return literal(parts[0])
        .flatMap(
            base -> {
              int all = Byte.SIZE * base.getAddress().length;
              int bits =
                  parts.length == 1
                      ? all
                      : parts[1].matches("\\d{1,3}")
                          ? Integer.parseInt(parts[1])
                          : Integer.MAX_VALUE;
              return bits <= all ? Optional.of(new AddressRange(base, bits)) : Optional.empty();
            });
  }

  static boolean isPublic(InetAddress address) {
    return (address instanceof Inet4Address || GLOBAL_IPV6.contains(address))
        && NOT_PUBLIC.stream().noneMatch(range -> range.contains(address));
  }

  boolean contains(InetAddress address) {
    byte[] own = base.getAddress();
    byte[] other = address.getAddress();
    return own.length == other.length
        && new BigInteger(1, own).xor(new BigInteger(1, other)).bitLength()
            <= Byte.SIZE * own.length - prefixBits;
  }
}

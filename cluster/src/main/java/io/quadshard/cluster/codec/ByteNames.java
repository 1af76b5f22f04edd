package io.quadshard.cluster.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.rpc.Limits;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.HexFormat;

/** Reversible conversions of any bytes to a collection's name, and to text such as an id. */
public final class ByteNames {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  /** The name of no bytes. */
  private static final String EMPTY_NAME = "%";

  /** This private-use code point stands for no bytes, and the 255 after it for one byte each. */
  private static final int ESCAPES = 0x10fe00;

  private ByteNames() {}

  /** Bytes that a name cannot have become %XX. */
  public static String toName(byte[] key) {
    StringBuilder name = new StringBuilder(key.length);
    for (int i = 0; i < key.length; i++) {
      if (isPlain(key[i], i)) {
        name.append((char) key[i]);
      } else {
        name.append('%').append(HEX.toHexDigits(key[i]));
      }
    }
    return key.length == 0 ? EMPTY_NAME : name.toString();
  }

  private static boolean isPlain(int c, int place) {
    return (c >= 'a' && c <= 'z')
        || (c >= 'A' && c <= 'Z')
        || (c >= '0' && c <= '9')
        || c == '_'
        || c == ':'
        || (place > 0 && (c == '-' || c == '.'));
  }

  /** The name must be {@linkplain #isName one}. */
  public static byte[] fromName(String name) {
    ByteArrayOutputStream key = new ByteArrayOutputStream(name.length());
    for (int at = 0; at < name.length() && !name.equals(EMPTY_NAME); ) {
      boolean isEscape = name.charAt(at) == '%';
      key.write(isEscape ? HexFormat.fromHexDigits(name, at + 1, at + 3) : name.charAt(at));
      at += isEscape ? 3 : 1;
    }
    return key.toByteArray();
  }

  /** Whether {@link #toName} gives it for some key that is within the limit. */
  public static boolean isName(String name) {
    int place = 0;
    for (int at = 0; at < name.length() && place <= Limits.NAME_CHARS; place++) {
      if (isPlain(name.charAt(at), place)) {
        at++;
      } else if (name.charAt(at) == '%'
          && at + 2 < name.length()
          && isHexDigit(name.charAt(at + 1))
          && isHexDigit(name.charAt(at + 2))
          && !isPlain(HexFormat.fromHexDigits(name, at + 1, at + 3), place)) {
        at += 3;
      } else {
        return name.equals(EMPTY_NAME);
      }
    }
    return place > 0 && place <= Limits.NAME_CHARS;
  }

  private static boolean isHexDigit(char c) {
    return (c >= '0' && c <= '9') || (c >= 'A' && c <= 'F');
  }

  /**
   * UTF-8 stays as it is. Any other byte becomes a private-use character, so the text is never
   * empty or malformed.
   */
  public static String toText(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    if (!text.isEmpty()
        && text.indexOf(0xfffd) < 0
        && text.indexOf(Character.highSurrogate(ESCAPES)) < 0) {
      return text;
    }
    StringBuilder escaped = new StringBuilder();
    for (int at = 0; at < bytes.length; ) {
      int length =
          bytes[at] >= 0
              ? 1
              : Math.min(bytes.length - at, Integer.numberOfLeadingZeros(~bytes[at] << 24));
      String one = new String(bytes, at, length, UTF_8);
      if (Arrays.equals(one.getBytes(UTF_8), Arrays.copyOfRange(bytes, at, at + length))
          && !isEscape(one.codePointAt(0))) {
        escaped.append(one);
        at += length;
      } else {
        escaped.appendCodePoint(ESCAPES + (bytes[at++] & 0xff));
      }
    }
    return bytes.length == 0 ? Character.toString(ESCAPES) : escaped.toString();
  }

  private static boolean isEscape(int codePoint) {
    return codePoint >> 8 == ESCAPES >> 8;
  }

  public static byte[] fromText(String text) {
    if (text.indexOf(Character.highSurrogate(ESCAPES)) < 0) {
      return text.getBytes(UTF_8);
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    text.codePoints()
        .forEach(
            codePoint -> {
              if (!isEscape(codePoint)) {
                bytes.writeBytes(Character.toString(codePoint).getBytes(UTF_8));
              } else if (codePoint != ESCAPES) {
                bytes.write(codePoint);
              }
            });
    return bytes.toByteArray();
  }

  /** A name's key as people read it. */
  public static String show(String name) {
    return new String(fromName(name), UTF_8);
  }
}

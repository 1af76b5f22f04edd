package io.quadshard.formats.xml;

import io.quadshard.formats.text.RewindableReader;
import java.io.IOException;

/** A check of an XML file's prolog, the part before its first element. */
final class Prolog {
  private static final int LONGEST_NAME = 64;

  private Prolog() {}

  /**
   * The name of the first element, without its prefix. It refuses the one place where entities can
   * be declared, before a parser sees it. The parser is told to resolve none as well.
   */
  static String root(RewindableReader input) throws IOException {
    long position = input.start();
    while (input.at(position) != RewindableReader.END) {
      if (has(input, position, "<?")) {
        position = after(input, position + 2, "?>");
      } else if (has(input, position, "<!--")) {
        position = after(input, position + 4, "-->");
      } else if (has(input, position, "<!")) {
        throw new IOException(
            "it has a DOCTYPE, which GPX and KML do not need; take it out, as entities are never resolved");
      } else if (input.at(position++) == '<') {
        long end = position;
        while (end < position + LONGEST_NAME
            && (Character.isLetterOrDigit(input.at(end)) || input.at(end) == ':')) {
          end++;
        }
        return input.text(position, end).replaceFirst(".*:", "");
      }
    }
    return "";
  }

  private static long after(RewindableReader input, long from, String end) throws IOException {
    long position = from;
    while (input.at(position) != RewindableReader.END && !has(input, position, end)) {
      position++;
    }
    return position + end.length();
  }

  private static boolean has(RewindableReader input, long position, String text)
      throws IOException {
    for (int i = 0; i < text.length(); i++) {
      if (input.at(position + i) != text.charAt(i)) {
        return false;
      }
    }
    return true;
  }
}

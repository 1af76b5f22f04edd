package io.quadshard.formats.gpx;

import io.quadshard.formats.text.Tape;
import java.io.IOException;

/** What may come before an XML file's first element. */
final class Prolog {
  private Prolog() {}

  /**
   * Refuses the one place where entities can be declared, before a parser sees it. The parser is
   * told to resolve none as well.
   */
  static void refuseDoctype(Tape tape) throws IOException {
    long position = tape.start();
    while (tape.at(position) != Tape.END) {
      if (has(tape, position, "<?")) {
        position = after(tape, position + 2, "?>");
      } else if (has(tape, position, "<!--")) {
        position = after(tape, position + 4, "-->");
      } else if (has(tape, position, "<!")) {
        throw new IOException(
            "it has a DOCTYPE, which GPX does not need; take it out, as entities are never resolved");
      } else if (tape.at(position++) == '<') {
        return;
      }
    }
  }

  private static long after(Tape tape, long from, String end) throws IOException {
    long position = from;
    while (tape.at(position) != Tape.END && !has(tape, position, end)) {
      position++;
    }
    return position + end.length();
  }

  private static boolean has(Tape tape, long position, String text) throws IOException {
    for (int i = 0; i < text.length(); i++) {
      if (tape.at(position + i) != text.charAt(i)) {
        return false;
      }
    }
    return true;
  }
}

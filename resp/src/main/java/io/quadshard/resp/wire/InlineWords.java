package io.quadshard.resp.wire;

import io.quadshard.rpc.Limits;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/**
 * The splitter of a plain line into words. Quotes are as in redis-cli. For Tile38 a word may also
 * be a JSON object.
 */
public final class InlineWords {
  private final byte[] line;
  private int at;

  private InlineWords(byte[] line) {
    this.line = line;
  }

  /** It throws a {@link CommandError} if a quote is not closed. */
  public static List<byte[]> split(byte[] line, boolean takesJson) {
    InlineWords reader = new InlineWords(line);
    List<byte[]> words = new ArrayList<>();
    while (reader.at < line.length) {
      byte first = line[reader.at];
      if (isSpace(first)) {
        reader.at++;
      } else if (words.size() == Limits.COMMAND_WORDS) {
        throw new CommandError(
            "Protocol error: a command may have " + Limits.COMMAND_WORDS + " words");
      } else {
        words.add(
            first == '"' || first == '\''
                ? reader.quoted(first)
                : first == '{' && takesJson ? reader.json() : reader.plain());
      }
    }
    return words;
  }

  private static boolean isSpace(byte c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
  }

  private byte[] plain() {
    int start = at;
    while (at < line.length && !isSpace(line[at])) {
      at++;
    }
    return Arrays.copyOfRange(line, start, at);
  }

  /** It runs to the brace that closes its first, or else to the end. */
  private byte[] json() {
    int start = at;
    boolean isInString = false;
    for (int depth = 0; at < line.length && (at == start || depth > 0); at++) {
      if (isInString && line[at] == '\\' && at + 1 < line.length) {
        at++;
      } else if (line[at] == '"') {
        isInString = !isInString;
      } else if (!isInString) {
        depth += line[at] == '{' ? 1 : line[at] == '}' ? -1 : 0;
      }
    }
    return Arrays.copyOfRange(line, start, at);
  }

  private byte[] quoted(byte quote) {
    ByteArrayOutputStream word = new ByteArrayOutputStream();
    for (at++; at < line.length && line[at] != quote; at++) {
      boolean escapes =
          line[at] == '\\' && at + 1 < line.length && (quote == '"' || line[at + 1] == quote);
      word.write(escapes ? escaped() : line[at]);
    }
    if (at++ == line.length || (at < line.length && !isSpace(line[at]))) {
      throw new CommandError("Protocol error: unbalanced quotes in request");
    }
    return word.toByteArray();
  }

  private int escaped() {
    byte c = line[++at];
    if (c == 'x'
        && at + 2 < line.length
        && HexFormat.isHexDigit(line[at + 1])
        && HexFormat.isHexDigit(line[at + 2])) {
      at += 2;
      return 16 * HexFormat.fromHexDigit(line[at - 1]) + HexFormat.fromHexDigit(line[at]);
    }
    int named = "nrtba".indexOf(c);
    return named < 0 ? c : "\n\r\t\b\7".charAt(named);
  }
}

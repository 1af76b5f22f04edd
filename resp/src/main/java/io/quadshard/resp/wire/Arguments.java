package io.quadshard.resp.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Ascii;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.formats.text.Decimals;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/** A cursor over a command's words after its name. */
public final class Arguments {
  private final List<byte[]> words;
  private final String tooFew;
  private int next = 1;

  /** {@code tooFew} is the error for reading past the end, or for words that are left over. */
  public Arguments(Command command, String tooFew) {
    this.words = command.words();
    this.tooFew = tooFew;
  }

  public int remaining() {
    return words.size() - next;
  }

  public boolean hasNext() {
    return next < words.size();
  }

  public void end() {
    if (hasNext()) {
      throw new CommandError(tooFew);
    }
  }

  public byte[] bytes() {
    if (!hasNext()) {
      throw new CommandError(tooFew);
    }
    return words.get(next++);
  }

  /** The word that was read last, in quotes. */
  public String quoteLast() {
    return CommandError.quote(words.get(next - 1));
  }

  /** The words that are left, which stay unread. */
  public List<byte[]> rest() {
    return words.subList(next, words.size());
  }

  /** Any bytes, as an id. */
  public String id() {
    return ByteNames.toText(bytes());
  }

  public List<String> ids() {
    List<String> ids = new ArrayList<>(remaining());
    while (hasNext()) {
      ids.add(id());
    }
    return ids;
  }

  /** Any bytes, as text that may be empty. */
  public String text() {
    byte[] word = bytes();
    return word.length == 0 ? "" : ByteNames.toText(word);
  }

  /** In upper case. */
  public String keyword() {
    return Ascii.toUpperCase(new String(bytes(), ISO_8859_1));
  }

  /** A word ahead, in upper case, which stays unread; empty past the end. */
  public String peek(int ahead) {
    return ahead < remaining()
        ? Ascii.toUpperCase(new String(words.get(next + ahead), ISO_8859_1))
        : "";
  }

  /** Reads the next word if it is this keyword. */
  public boolean accept(String keyword) {
    boolean isNext =
        hasNext() && words.get(next).length == keyword.length() && peek(0).equals(keyword);
    next += isNext ? 1 : 0;
    return isNext;
  }

  /** NaN unless it is a number or an infinity. */
  public double number() {
    String word = new String(bytes(), ISO_8859_1);
    double number = Decimals.parse(word);
    return !Double.isNaN(number)
        ? number
        : switch (Ascii.toLowerCase(word)) {
          case "inf", "+inf", "infinity", "+infinity" -> Double.POSITIVE_INFINITY;
          case "-inf", "-infinity" -> Double.NEGATIVE_INFINITY;
          default -> Double.NaN;
        };
  }

  /** Empty unless it is an integer. */
  public OptionalLong integer() {
    try {
      return OptionalLong.of(Long.parseLong(new String(bytes(), ISO_8859_1)));
    } catch (NumberFormatException e) {
      return OptionalLong.empty();
    }
  }
}

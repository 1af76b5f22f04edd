package io.quadshard.resp.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Ascii;
import java.util.List;

/**
 * A command's words, of which there is at least one.
 *
 * @param bytes about the memory that it takes
 * @param isNative it came in Tile38's own framing, and so must its reply
 */
public record Command(List<byte[]> words, int bytes, boolean isNative) {
  /** What a word takes in memory besides its bytes. */
  static final int WORD_OVERHEAD_BYTES = 24;

  private static final int LARGE_BYTES = 32 << 10;

  public static Command of(List<byte[]> words, boolean isNative) {
    return new Command(
        words, words.stream().mapToInt(word -> WORD_OVERHEAD_BYTES + word.length).sum(), isNative);
  }

  /** In upper case. */
  public String name() {
    return Ascii.toUpperCase(new String(words.get(0), ISO_8859_1));
  }

  /** Whether reading its arguments would hold up a socket. */
  public boolean isLarge() {
    return bytes > LARGE_BYTES;
  }
}

package io.quadshard.formats.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.Reader;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A reader of text that is either UTF-8 or Windows-1252. The two agree on ASCII, so the choice
 * waits for the first other byte, however far in that is.
 */
final class Utf8OrWindows extends Reader {
  private static final Charset WINDOWS = Charset.forName("windows-1252");
  private static final int SAMPLE_BYTES = 1 << 16;

  private final BufferedInputStream in;
  private final Consumer<Charset> guessed;
  private @Nullable Reader rest;

  Utf8OrWindows(BufferedInputStream in, Consumer<Charset> guessed) {
    this.in = in;
    this.guessed = guessed;
  }

  @Override
  public int read(char[] into, int offset, int length) throws IOException {
    if (rest != null) {
      return rest.read(into, offset, length);
    }
    byte[] bytes = peek(Math.min(length, SAMPLE_BYTES));
    if (bytes.length == 0) {
      return length == 0 ? 0 : -1;
    }
    int ascii = 0;
    for (; ascii < bytes.length && bytes[ascii] >= 0; ascii++) {
      into[offset + ascii] = (char) bytes[ascii];
    }
    if (ascii > 0) {
      in.skipNBytes(ascii);
      return ascii;
    }
    rest = Decoder.reader(in, choose(peek(SAMPLE_BYTES)));
    return rest.read(into, offset, length);
  }

  private byte[] peek(int count) throws IOException {
    in.mark(count);
    byte[] bytes = in.readNBytes(count);
    in.reset();
    return bytes;
  }

  /** Other text is hardly ever valid UTF-8 by chance, so a few bad bytes are taken for damage. */
  private Charset choose(byte[] sample) {
    int[] beyondAscii = new String(sample, UTF_8).codePoints().filter(c -> c > 0x7f).toArray();
    long replaced = Arrays.stream(beyondAscii).filter(c -> c == 0xfffd).count();
    // The replacement character may also have been written as such.
    int written = new String(sample, ISO_8859_1).split("\u00ef\u00bf\u00bd", -1).length - 1;
    if (2 * (replaced - written) <= beyondAscii.length) {
      return UTF_8;
    }
    guessed.accept(WINDOWS);
    return WINDOWS;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}

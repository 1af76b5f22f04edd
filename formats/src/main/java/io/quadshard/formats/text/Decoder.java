package io.quadshard.formats.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A decoder of bytes into text, which detects gzip and the character encoding. */
public final class Decoder {
  /**
   * Stands for bytes that the encoding does not allow. No valid text has half of a surrogate pair,
   * so the row that holds this one can be refused by itself.
   */
  private static final String BAD_BYTES = "\udc00";

  private static final int HEAD_BYTES = 256;
  private static final String GZIP = "\u001f\u008b";
  private static final Pattern XML_ENCODING =
      Pattern.compile("\\s*<\\?xml[^>]*encoding\\s*=\\s*[\"']([A-Za-z][\\w.-]*)[\"']");

  private static final Map<String, String> OTHER_KINDS =
      Map.of(
          "PK\u0003\u0004",
          "a zip archive; unpack it",
          "\u00d0\u00cf\u0011\u00e0",
          "an old or encrypted Excel workbook; save it as .xlsx or CSV",
          "PAR1\u0015",
          "a Parquet file; convert it to CSV",
          "SQLite format 3\0",
          "a GeoPackage or another database; convert it to GeoJSON",
          "\0\0'\n",
          "a shapefile; convert it to GeoJSON",
          "BZh91AY",
          "packed with bzip2; unpack it",
          "\u00fd7zXZ\0",
          "packed with xz; unpack it",
          "(\u00b5/\u00fd",
          "packed with zstd; unpack it",
          GZIP,
          "gzipped twice; unpack it");

  private Decoder() {}

  /**
   * Starts to read.
   *
   * @param chosen overrides every sign of the encoding but a byte-order mark
   * @param guessed hears of an encoding other than UTF-8, perhaps only far into the text
   */
  public static Reader open(InputStream bytes, @Nullable Charset chosen, Consumer<Charset> guessed)
      throws IOException {
    BufferedInputStream in = new BufferedInputStream(new Unsized(bytes), 1 << 16);
    if (head(in).startsWith(GZIP)) {
      in = new BufferedInputStream(Gunzip.open(in), 1 << 16);
    }
    String head = head(in);
    for (Map.Entry<String, String> kind : OTHER_KINDS.entrySet()) {
      if (head.startsWith(kind.getKey())) {
        throw new IOException("it is " + kind.getValue());
      }
    }
    Charset found = skipMark(in, head);
    if (found == null && chosen != null) {
      return reader(in, chosen);
    }
    found = found != null ? found : unmarked(head);
    if (found == null) {
      return new Utf8OrWindows(in, guessed);
    }
    if (!found.equals(UTF_8)) {
      guessed.accept(found);
    }
    return reader(in, found);
  }

  /** The first bytes, a character for each. */
  private static String head(BufferedInputStream in) throws IOException {
    in.mark(HEAD_BYTES);
    byte[] head = in.readNBytes(HEAD_BYTES);
    in.reset();
    return new String(head, ISO_8859_1);
  }

  private static @Nullable Charset skipMark(InputStream in, String head) throws IOException {
    // The mark of UTF-32LE starts with that of UTF-16LE.
    for (String name : List.of("UTF-8", "UTF-32LE", "UTF-32BE", "UTF-16LE", "UTF-16BE")) {
      Charset charset = Charset.forName(name);
      String mark = new String("\ufeff".getBytes(charset), ISO_8859_1);
      if (head.startsWith(mark)) {
        in.skipNBytes(mark.length());
        return charset;
      }
    }
    return null;
  }

  private static @Nullable Charset unmarked(String head) {
    // In UTF-16, every other byte of digits and Latin letters is zero.
    int[] zeros = new int[2];
    for (int i = 0; i < head.length(); i++) {
      zeros[i % 2] += head.charAt(i) == 0 ? 1 : 0;
    }
    if (Math.abs(zeros[0] - zeros[1]) > head.length() / 5) {
      return zeros[1] > zeros[0] ? UTF_16LE : UTF_16BE;
    }
    // An editor that saves XML in another encoding leaves a declaration of Unicode as it was.
    Matcher declared = XML_ENCODING.matcher(head);
    return declared.lookingAt()
            && !declared.group(1).toLowerCase(Locale.ROOT).startsWith("utf")
            && Charset.isSupported(declared.group(1))
        ? Charset.forName(declared.group(1))
        : null;
  }

  static Reader reader(InputStream in, Charset charset) {
    return new InputStreamReader(
        in,
        charset
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .onUnmappableCharacter(CodingErrorAction.REPLACE)
            .replaceWith(BAD_BYTES));
  }

  /** Puts the replacement character where text is not whole, so that the damage stays in sight. */
  public static String mend(String text) {
    return isWhole(text) ? text : text.replaceAll("\\p{Cs}", "\ufffd");
  }

  /** Whether text has neither bytes that could not be decoded, nor any other half of a pair. */
  public static boolean isWhole(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (Character.isSurrogate(c)
          && (++i == text.length() || !Character.isSurrogatePair(c, text.charAt(i)))) {
        return false;
      }
    }
    return true;
  }

  /**
   * Always claims to have more. GZIPInputStream would take a pipe that is empty for a moment for
   * the end of the last member, and a named pipe fails when it is asked.
   */
  private static final class Unsized extends FilterInputStream {
    Unsized(InputStream in) {
      super(in);
    }

    @Override
    public int available() {
      return 1;
    }
  }
}

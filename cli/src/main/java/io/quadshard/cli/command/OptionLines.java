package io.quadshard.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/**
 * A parser of files in which each line is written as arguments are in a shell, with single or
 * double quotes. Blank lines, and those that start with '#', are skipped.
 */
final class OptionLines {
  private static final Pattern PIECE =
      Pattern.compile("\\G(?:([\\s\\h]++)|'([^']*+)'|\"([^\"]*+)\"|([^\\s\\h'\"]++))");

  private OptionLines() {}

  /**
   * Parses each line into {@code options}, which is an object with picocli's annotations, and then
   * asks {@code result} what it came to. The file "-" is standard input.
   *
   * @throws IOException naming the line, if one is wrong
   */
  static <T> List<T> read(Path file, Object options, Supplier<T> result) throws IOException {
    CommandLine parser =
        new CommandLine(options).setExpandAtFiles(false).setCaseInsensitiveEnumValuesAllowed(true);
    List<T> results = new ArrayList<>();
    int number = 0;
    for (Iterator<String> lines = text(file).lines().iterator(); lines.hasNext(); ) {
      String line = lines.next().strip();
      number++;
      try {
        String[] words = line.startsWith("#") ? new String[0] : words(line);
        if (words.length > 0) {
          parser.parseArgs(words);
          results.add(result.get());
        }
      } catch (ParameterException | IllegalArgumentException e) {
        throw new IOException(file + ", line " + number + ": " + e.getMessage(), e);
      }
    }
    if (results.isEmpty()) {
      throw new IOException(file + " has nothing but blank lines and comments");
    }
    return results;
  }

  private static String text(Path file) throws IOException {
    byte[] bytes;
    try (InputStream in = file.toString().equals("-") ? System.in : Files.newInputStream(file)) {
      bytes = in.readNBytes(Limits.REQUEST_BYTES + 1);
    } catch (IOException e) {
      throw new IOException("cannot read " + file + ": " + BadInput.whyUnreadable(file), e);
    }
    if (bytes.length > Limits.REQUEST_BYTES) {
      throw new IOException(file + " is over the limit of " + Limits.REQUEST_BYTES + " bytes");
    }
    // Some shells on Windows write UTF-16, always with a byte-order mark.
    boolean wide = bytes.length > 1 && (bytes[0] == (byte) 0xff || bytes[0] == (byte) 0xfe);
    try {
      String text =
          (wide ? StandardCharsets.UTF_16 : UTF_8)
              .newDecoder()
              .decode(ByteBuffer.wrap(bytes))
              .toString();
      return text.startsWith("\ufeff") ? text.substring(1) : text;
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not UTF-8 text; save it as that", e);
    }
  }

  private static String[] words(String line) {
    List<String> words = new ArrayList<>();
    StringBuilder word = null;
    int end = 0;
    for (Matcher piece = PIECE.matcher(line + " "); piece.find(); end = piece.end()) {
      if (piece.group(1) == null) {
        word =
            (word == null ? new StringBuilder() : word)
                .append(piece.group(piece.group(2) != null ? 2 : piece.group(3) != null ? 3 : 4));
      } else if (word != null) {
        words.add(word.toString());
        word = null;
      }
    }
    if (end <= line.length()) {
      throw new IllegalArgumentException("a quote is not closed");
    }
    return words.toArray(String[]::new);
  }
}

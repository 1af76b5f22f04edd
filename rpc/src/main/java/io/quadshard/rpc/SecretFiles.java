package io.quadshard.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** A reader for the small text files that contain secrets. */
public final class SecretFiles {
  private static final int MAX_BYTES = 1 << 20;

  private SecretFiles() {}

  /** The file as UTF-8, less any byte order mark. */
  public static String read(Path file) throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (IOException e) {
      throw new IOException("cannot read " + file + ": " + BadInput.whyUnreadable(file), e);
    }
    if (bytes.length > MAX_BYTES) {
      throw new IOException(file + " is over the limit of " + MAX_BYTES + " bytes");
    }
    String text = new String(bytes, UTF_8);
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }
}

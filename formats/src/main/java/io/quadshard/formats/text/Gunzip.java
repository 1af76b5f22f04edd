package io.quadshard.formats.text;

import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** A gzip input stream with errors that a user can read. */
final class Gunzip extends FilterInputStream {
  private Gunzip(InputStream in) {
    super(in);
  }

  static InputStream open(InputStream packed) throws IOException {
    try {
      return new Gunzip(new GZIPInputStream(packed, 1 << 16));
    } catch (EOFException | ZipException e) {
      throw explain(e);
    }
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    try {
      return in.read(into, offset, length);
    } catch (EOFException | ZipException e) {
      throw explain(e);
    }
  }

  private static IOException explain(IOException e) {
    return new IOException(
        "its gzip data is " + (e instanceof EOFException ? "cut short" : "damaged"), e);
  }
}

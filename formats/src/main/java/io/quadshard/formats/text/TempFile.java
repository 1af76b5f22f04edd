package io.quadshard.formats.text;

import io.quadshard.rpc.Errors;
import io.quadshard.v1.Record;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;

/**
 * A temporary file that is written, and then read. It is gone once the process is, however it ends.
 */
public final class TempFile implements Closeable {
  private final FileChannel file;
  private final DataOutputStream out;

  public TempFile() throws IOException {
    try {
      file =
          FileChannel.open(
              Files.createTempFile("quadshard", ".tmp"),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw failed(e);
    }
    out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
  }

  public void write(Record record) throws IOException {
    try {
      record.writeDelimitedTo(out);
    } catch (IOException e) {
      throw failed(e);
    }
  }

  public void write(long number) throws IOException {
    try {
      out.writeLong(number);
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /** Reads from the start. The stream needs no closing. */
  public DataInputStream read() throws IOException {
    try {
      out.flush();
    } catch (IOException e) {
      throw failed(e);
    }
    return new DataInputStream(new BufferedInputStream(Channels.newInputStream(file.position(0))));
  }

  private static IOException failed(IOException e) {
    return new IOException(
        "cannot write a temporary file in "
            + System.getProperty("java.io.tmpdir")
            + " (TMPDIR chooses another folder): "
            + Errors.describe(e),
        e);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}

package io.quadshard.cluster.codec;

import com.google.protobuf.ByteString;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.zip.CRC32C;

/**
 * The checksum that ends each token which callers are given: a CRC-32C in four big-endian bytes.
 */
public final class Checksums {
  private Checksums() {}

  public static ByteString append(ByteString body) {
    CRC32C checksum = new CRC32C();
    checksum.update(body.asReadOnlyByteBuffer());
    return body.concat(
        ByteString.copyFrom(
            ByteBuffer.allocate(Integer.BYTES).putInt((int) checksum.getValue()).flip()));
  }

  /** What comes before the checksum; empty if the two do not agree. */
  public static Optional<ByteString> verify(ByteString token) {
    ByteString body = token.substring(0, Math.max(0, token.size() - Integer.BYTES));
    return append(body).equals(token) ? Optional.of(body) : Optional.empty();
  }
}

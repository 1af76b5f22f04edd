package io.quadshard.server.state.hook;

import com.google.protobuf.ByteString;
import java.nio.ByteBuffer;

/**
 * The ids of a visit's record and zone. It is stored as the first one's length in two bytes, and
 * both.
 */
public record VisitKey(ByteString record, ByteString zone) {
  public static VisitKey decode(ByteString key) {
    int end = Short.BYTES + key.asReadOnlyByteBuffer().getChar();
    return new VisitKey(key.substring(Short.BYTES, end), key.substring(end));
  }

  public ByteString encode() {
    return ByteString.copyFrom(
            ByteBuffer.allocate(Short.BYTES).putChar((char) record.size()).array())
        .concat(record)
        .concat(zone);
  }
}

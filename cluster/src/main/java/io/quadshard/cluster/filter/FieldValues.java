package io.quadshard.cluster.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.UnsafeByteOperations;
import com.google.protobuf.WireFormat;
import io.quadshard.cluster.codec.Content;
import io.quadshard.v1.Value;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Comparisons of encoded {@link Value}s where they lie. Each is given by its bytes and the offset
 * of its tag.
 */
public final class FieldValues {
  /** What {@link #compare} gives for values of different types. */
  static final int INCOMPARABLE = Integer.MIN_VALUE;

  private static final byte TEXT =
      Value.TEXT_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final byte NUMBER = Value.NUMBER_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_FIXED64;
  private static final byte INTEGER = Value.INTEGER_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_VARINT;
  private static final byte FLAG = Value.FLAG_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_VARINT;

  private static final VarHandle DOUBLES =
      MethodHandles.byteArrayViewVarHandle(double[].class, ByteOrder.LITTLE_ENDIAN);

  private FieldValues() {}

  static byte[] text(byte[] utf8) {
    return Value.newBuilder()
        .setTextBytes(UnsafeByteOperations.unsafeWrap(utf8))
        .build()
        .toByteArray();
  }

  static Value decode(byte[] bytes, int at) {
    Value.Builder value = Value.newBuilder();
    return (switch (bytes[at]) {
          case TEXT ->
              value.setText(
                  new String(
                      bytes,
                      Content.start(bytes, at),
                      Content.end(bytes, at) - Content.start(bytes, at),
                      UTF_8));
          case NUMBER -> value.setNumber(number(bytes, at));
          case INTEGER -> value.setInteger(integer(bytes, at));
          default -> value.setFlag(bytes[at + 1] != 0);
        })
        .build();
  }

  /** Compares a stored value with a whole encoded one. */
  static int compare(byte[] bytes, int at, byte[] other) {
    // Adding zero makes -0.0 equal to 0.0.
    if (bytes[at] == other[0]) {
      return switch (other[0]) {
        case TEXT ->
            Arrays.compareUnsigned(
                bytes,
                Content.start(bytes, at),
                Content.end(bytes, at),
                other,
                Content.start(other, 0),
                Content.end(other, 0));
        case NUMBER -> Double.compare(number(bytes, at) + 0.0, number(other, 0) + 0.0);
        case INTEGER -> Long.compare(integer(bytes, at), integer(other, 0));
        case FLAG -> bytes[at + 1] - other[1];
        default -> INCOMPARABLE;
      };
    }
    if (bytes[at] == INTEGER && other[0] == NUMBER) {
      return compare(integer(bytes, at), number(other, 0));
    }
    return bytes[at] == NUMBER && other[0] == INTEGER
        ? -compare(integer(other, 0), number(bytes, at))
        : INCOMPARABLE;
  }

  /**
   * Compares exactly. Past 2^53 a long loses precision as a double, so the double is converted
   * instead.
   */
  private static int compare(long integer, double number) {
    if (number >= 0x1p63 || number < -0x1p63) {
      return number > 0 ? -1 : 1;
    }
    double floor = Math.floor(number);
    int whole = Long.compare(integer, (long) floor);
    return whole == 0 && number > floor ? -1 : whole;
  }

  static boolean startsWith(byte[] bytes, int at, byte[] prefix) {
    if (bytes[at] != TEXT) {
      return false;
    }
    int start = Content.start(bytes, at);
    return Arrays.equals(
        bytes,
        start,
        Math.min(start + prefix.length, Content.end(bytes, at)),
        prefix,
        0,
        prefix.length);
  }

  /** Bytes that are the same for two values just if those are equal. */
  public static byte[] canonical(byte[] bytes, int at) {
    if (bytes[at] == TEXT) {
      return Arrays.copyOfRange(bytes, at, Content.end(bytes, at));
    }
    ByteBuffer key = ByteBuffer.allocate(1 + Long.BYTES);
    if (bytes[at] != NUMBER) {
      return key.put(bytes[at]).putLong(integer(bytes, at)).array();
    }
    double number = number(bytes, at);
    return (compare((long) number, number) == 0
            ? key.put(INTEGER).putLong((long) number)
            : key.put(NUMBER).putDouble(number))
        .array();
  }

  private static double number(byte[] bytes, int at) {
    return (double) DOUBLES.get(bytes, at + 1);
  }

  private static long integer(byte[] bytes, int at) {
    return CodedInputStream.decodeZigZag64(Content.varint(bytes, at + 1));
  }
}

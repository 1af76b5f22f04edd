package io.quadshard.resp.wire;

import io.grpc.netty.shaded.io.netty.buffer.ByteBuf;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.handler.codec.ByteToMessageDecoder;
import io.quadshard.rpc.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The reader of a connection's bytes. It gives a {@link Command} for each array of bulk strings and
 * for each plain line. After a {@link CommandError}, which it gives for anything else, it reads no
 * more.
 */
public final class CommandDecoder extends ByteToMessageDecoder {
  /** A length and its line's end take less than this. */
  private static final int HEADER_BYTES = 24;

  private static final long INCOMPLETE = Long.MIN_VALUE;

  private final boolean isTile38;
  private final BooleanSupplier isAuthenticated;

  // The array that is being read.
  private List<byte[]> words = new ArrayList<>();
  private int wordsLeft;
  private int bytes;

  /** How much of an inline command has been searched for its end. */
  private int searched;

  private boolean hasFailed;

  public CommandDecoder(boolean isTile38, BooleanSupplier isAuthenticated) {
    this.isTile38 = isTile38;
    this.isAuthenticated = isAuthenticated;
  }

  /** The memory that an unfinished command holds. */
  public int heldBytes() {
    return bytes + words.size() * Command.WORD_OVERHEAD_BYTES + internalBuffer().readableBytes();
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
    try {
      if (hasFailed) {
        in.skipBytes(in.readableBytes());
      } else if (wordsLeft > 0 || in.getByte(in.readerIndex()) == '*') {
        readArray(in, out);
      } else if (isTile38 && in.getByte(in.readerIndex()) == '$') {
        readNative(in, out);
      } else {
        readInline(in, out);
      }
    } catch (CommandError e) {
      hasFailed = true;
      in.skipBytes(in.readableBytes());
      out.add(e);
    }
  }

  private int limit(int usual) {
    return isAuthenticated.getAsBoolean() ? usual : Limits.UNAUTHENTICATED_COMMAND_BYTES;
  }

  private void readArray(ByteBuf in, List<Object> out) {
    if (wordsLeft == 0) {
      long count = readLength(in, '\r', "invalid multibulk length");
      check(count, limit(Limits.COMMAND_WORDS), "words");
      wordsLeft = (int) Math.max(0, count);
    }
    while (wordsLeft > 0 && readWord(in)) {
      if (--wordsLeft == 0) {
        out.add(new Command(words, bytes + words.size() * Command.WORD_OVERHEAD_BYTES, false));
        words = new ArrayList<>();
        bytes = 0;
      }
    }
  }

  private boolean readWord(ByteBuf in) {
    if (in.isReadable() && in.getByte(in.readerIndex()) != '$') {
      throw malformed(
          "expected '$', got " + CommandError.quote(new byte[] {in.getByte(in.readerIndex())}));
    }
    byte[] word = readSized(in, '\r', Limits.REQUEST_BYTES);
    if (word != null) {
      words.add(word);
      bytes += word.length;
    }
    return word != null;
  }

  /** Tile38's own framing is a length, a space and a line. */
  private void readNative(ByteBuf in, List<Object> out) {
    byte[] line = readSized(in, ' ', Limits.INLINE_COMMAND_BYTES);
    if (line != null) {
      addLine(line, true, out);
    }
  }

  /** Null, with nothing read, until all of it has come. */
  private byte @Nullable [] readSized(ByteBuf in, char separator, int most) {
    int start = in.readerIndex();
    long length = readLength(in, separator, "invalid bulk length");
    if (length == INCOMPLETE) {
      return null;
    }
    if (length < 0) {
      throw malformed("invalid bulk length");
    }
    check(bytes + length, limit(most), "bytes");
    if (in.readableBytes() < length + 2) {
      in.readerIndex(start);
      return null;
    }
    byte[] content = new byte[(int) length];
    in.readBytes(content);
    if (in.readByte() != '\r' || in.readByte() != '\n') {
      throw malformed("a bulk string is longer than its length");
    }
    return content;
  }

  /** Reads a type's byte, a number, and a space or a line's end. */
  private static long readLength(ByteBuf in, char separator, String mistake) {
    int first = in.readerIndex() + 1;
    int end = in.writerIndex() - (separator == '\r' ? 1 : 0);
    long value = 0;
    for (int at = first; at < end; at++) {
      byte c = in.getByte(at);
      if (c == separator && at > first && (separator != '\r' || in.getByte(at + 1) == '\n')) {
        in.readerIndex(at + (separator == '\r' ? 2 : 1));
        return in.getByte(first) == '-' ? -1 : value;
      }
      if (at - first > HEADER_BYTES
          || value > Integer.MAX_VALUE
          || !((c >= '0' && c <= '9') || (c == '-' && at == first))) {
        throw malformed(mistake);
      }
      value = c == '-' ? 0 : 10 * value + (c - '0');
    }
    return INCOMPLETE;
  }

  private void readInline(ByteBuf in, List<Object> out) {
    int end = in.indexOf(in.readerIndex() + searched, in.writerIndex(), (byte) '\n');
    searched = end < 0 ? in.readableBytes() : 0;
    check(
        end < 0 ? searched : end - in.readerIndex(),
        limit(Limits.INLINE_COMMAND_BYTES),
        "bytes in a line");
    if (end >= 0) {
      byte[] line = new byte[end + 1 - in.readerIndex()];
      in.readBytes(line);
      addLine(line, false, out);
    }
  }

  private void addLine(byte[] line, boolean isNative, List<Object> out) {
    List<byte[]> split = InlineWords.split(line, isTile38);
    if (split.isEmpty()) {
      return;
    }
    Command command = Command.of(split, isNative);
    // A page in a browser could otherwise put commands in the body of a request.
    if (command.name().equals("POST") || command.name().equals("HOST:")) {
      throw malformed("this is not HTTP");
    }
    out.add(command);
  }

  private void check(long amount, int limit, String unit) {
    if (amount > limit) {
      throw malformed(
          "a command may have "
              + limit
              + " "
              + unit
              + (isAuthenticated.getAsBoolean() ? "" : " before AUTH"));
    }
  }

  private static CommandError malformed(String why) {
    return new CommandError("Protocol error: " + why);
  }
}

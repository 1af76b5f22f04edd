package io.quadshard.server.raft;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads a group's log before Ratis does. A process that is killed in mid-write leaves part of an
 * entry, never acknowledged, at the end of the open segment, and Ratis would refuse to start. That
 * tail is cut off. Any other damage is refused with the file's name.
 *
 * <p>A segment is an 8-byte header, entries, and then zeros. An entry is a varint length, a
 * protobuf message, and a CRC-32C of those two.
 */
final class LogCheck {
  private static final Logger LOG = LoggerFactory.getLogger(LogCheck.class);
  private static final Pattern SEGMENT = Pattern.compile("log_(inprogress_)?(\\d+)(-\\d+)?");
  private static final int HEADER_BYTES = 8;

  private LogCheck() {}

  /** {@code snapshotIndex} is the last entry that a snapshot covers, or -1. */
  static void run(Path folder, long snapshotIndex) throws IOException {
    long firstIndex = Long.MAX_VALUE;
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        Matcher name = SEGMENT.matcher(String.valueOf(file.getFileName()));
        if (name.matches()) {
          firstIndex = Math.min(firstIndex, Long.parseLong(name.group(2)));
          checkSegment(file, name.group(1) != null);
        }
      }
    }
    if (firstIndex != Long.MAX_VALUE && firstIndex > snapshotIndex + 1) {
      throw new IOException(
          "the log in "
              + folder
              + " starts at entry "
              + firstIndex
              + ", and no snapshot holds what came before");
    }
  }

  private static void checkSegment(Path file, boolean open) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    int written = bytes.length;
    while (written > 0 && bytes[written - 1] == 0) {
      written--;
    }
    int at = HEADER_BYTES;
    for (int end; at < written && (end = endOfSoundEntry(bytes, at)) > 0; ) {
      at = end;
    }
    if (at >= written) {
      return;
    }
    if (!open || !isUnfinished(bytes, at, written)) {
      throw new IOException("log segment " + file + " is damaged at byte " + at);
    }
    LOG.warn("Cutting an unfinished entry off the end of {}", file);
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      channel.truncate(at);
      channel.force(true);
    }
  }

  /** Where the entry at an offset ends, or -1 if it is not whole. */
  private static int endOfSoundEntry(byte[] bytes, int at) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(bytes, at, bytes.length - at);
    try {
      in.skipRawBytes(in.readRawVarint32());
      CRC32C checksum = new CRC32C();
      checksum.update(bytes, at, in.getTotalBytesRead());
      boolean sound = Integer.reverseBytes(in.readRawLittleEndian32()) == (int) checksum.getValue();
      return sound ? at + in.getTotalBytesRead() : -1;
    } catch (InvalidProtocolBufferException e) {
      return -1;
    }
  }

  /**
   * Whether the written bytes stop before the entry does. A damaged length could fake that and hide
   * later entries, so it must agree with the length of the entry's body, its last field.
   */
  private static boolean isUnfinished(byte[] bytes, int at, int written) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(bytes, at, written - at);
    try {
      long end = in.readRawVarint32() + (long) in.getTotalBytesRead();
      // The term and the index come first.
      while (WireFormat.getTagWireType(in.readRawVarint32()) == WireFormat.WIRETYPE_VARINT) {
        in.readRawVarint64();
      }
      long bodyEnd = in.readRawVarint32() + (long) in.getTotalBytesRead();
      return bodyEnd == end && at + end + Integer.BYTES > written;
    } catch (InvalidProtocolBufferException e) {
      return at + in.getTotalBytesRead() == written;
    }
  }
}

package io.quadshard.server.raft;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The check and repair of a group's log, before Ratis opens it. A kill or a power cut in mid-write
 * leaves part of an entry, never acknowledged, at the end of the open segment, and Ratis would
 * refuse to start. That tail is cut off. Any other damage is refused with the file's name.
 *
 * <p>A segment is an 8-byte header, entries, and then zeros. An entry is a varint length, a
 * protobuf message, and a CRC-32C of those two.
 */
final class LogCheck {
  private static final Logger LOG = LoggerFactory.getLogger(LogCheck.class);
  private static final Pattern SEGMENT = Pattern.compile("log_(inprogress_)?(\\d+)(?:-(\\d+))?");
  private static final byte[] HEADER = "RaftLog1".getBytes(StandardCharsets.US_ASCII);
  private static final int SECTOR_BYTES = 512;
  private static final int TERM_TAG = 8;

  private LogCheck() {}

  /** {@code snapshotIndex} is the last entry that a snapshot covers, or -1. */
  static void run(Path folder, long snapshotIndex) throws IOException {
    long next = snapshotIndex + 1;
    for (Map.Entry<Long, Path> segment : segments(folder).entrySet()) {
      if (segment.getKey() > next) {
        throw new IOException(
            segment.getValue() + " follows a gap: no segment or snapshot holds entry " + next);
      }
      next = Math.max(next, segment.getKey() + checkSegment(segment.getValue(), segment.getKey()));
    }
    // Ratis writes this file once it has applied an entry.
    if (next == 0 && Files.exists(folder.resolve("raft-meta.conf"))) {
      throw new IOException("the log in " + folder + " has lost its entries");
    }
  }

  /** The last entry of a log that has been checked, or -1. */
  static long lastIndex(Path folder) throws IOException {
    SortedMap<Long, Path> segments = segments(folder);
    if (segments.isEmpty()) {
      return -1;
    }
    long first = segments.lastKey();
    return first + checkSegment(requireNonNull(segments.get(first)), first) - 1;
  }

  /** By first entry. */
  private static SortedMap<Long, Path> segments(Path folder) throws IOException {
    SortedMap<Long, Path> segments = new TreeMap<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        Matcher name = SEGMENT.matcher(String.valueOf(file.getFileName()));
        if (name.matches()) {
          segments.put(Long.parseLong(name.group(2)), file);
        }
      }
    }

    return segments;
  }

  /** Returns the number of entries. */
  private static long checkSegment(Path file, long firstIndex) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    int written = bytes.length;
    while (written > 0 && bytes[written - 1] == 0) {
      written--;
    }
    int header = Math.min(written, HEADER.length);
    if (!Arrays.equals(bytes, 0, header, HEADER, 0, header)) {
      throw damaged(file, 0);
    }
    int at = HEADER.length;
    long entries = 0;
    for (int end; at < written && (end = endOfSoundEntry(bytes, at)) > 0; at = end) {
      entries++;
    }
    String name = String.valueOf(file.getFileName());
    if (!name.contains("inprogress")) {
      if (at < written || !name.endsWith("-" + (firstIndex + entries - 1))) {
        throw damaged(file, at);
      }
    } else if (at < written) {
      if (!isTorn(bytes, at, written)) {
        throw damaged(file, at);
      }
      LOG.warn("Cutting an unfinished entry off the end of {}", file);
      try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
        channel.truncate(at);
        channel.force(true);
      }
    }
    return entries;
  }

  private static IOException damaged(Path file, int at) {
    return new IOException("log segment " + file + " is damaged at byte " + at);
  }

  /** Whether the bytes from an unsound entry on are a write that never finished. */
  private static boolean isTorn(byte[] bytes, int at, int written) throws IOException {
    return isUnfinished(bytes, at, written)
        || ((claimsMoreThanIsThere(bytes, at, written) || lacksASector(bytes, at, written))
            && !hidesAnEntry(bytes, at, written));
  }

  private static boolean claimsMoreThanIsThere(byte[] bytes, int at, int written)
      throws IOException {
    try {
      return CodedInputStream.newInstance(bytes, at, written - at).readRawVarint32() > written - at;
    } catch (InvalidProtocolBufferException e) {
      return false;
    }
  }

  /** A disk may store a write's later sectors and lose an earlier one. */
  private static boolean lacksASector(byte[] bytes, int at, int written) {
    for (int from = at, to; (to = from - from % SECTOR_BYTES + SECTOR_BYTES) < written; from = to) {
      if (Arrays.equals(bytes, from, to, new byte[to - from], 0, to - from)) {
        return true;
      }
    }
    return false;
  }

  /** Whether a sound entry follows, or this one is whole but for its length. */
  private static boolean hidesAnEntry(byte[] bytes, int at, int written) throws IOException {
    for (int from = at + 1; from < written; from++) {
      int body = from;
      while (body < written - 1 && body - from < 4 && bytes[body] < 0) {
        body++;
      }
      if (body + 1 < written && bytes[body + 1] == TERM_TAG && endOfSoundEntry(bytes, from) > 0) {
        return true;
      }
    }
    // A checksum may end in zeros, which look unwritten.
    for (int end = written; end < written + Integer.BYTES; end++) {
      for (int width = 1; width <= 4 && at + width + Integer.BYTES < end; width++) {
        byte[] mended = Arrays.copyOfRange(bytes, at, end);
        CodedOutputStream.newInstance(mended)
            .writeUInt32NoTag(mended.length - width - Integer.BYTES);
        if (endOfSoundEntry(mended, 0) > 0) {
          return true;
        }
      }
    }
    return false;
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

package io.quadshard.server.hook;

import com.google.protobuf.ByteString;

/** A hook's id, and the id of one of its zones or the name of one of its fences. */
record ZoneKey(long hook, ByteString zone) implements Comparable<ZoneKey> {
  @Override
  public int compareTo(ZoneKey other) {
    return hook != other.hook
        ? Long.compare(hook, other.hook)
        : ByteString.unsignedLexicographicalComparator().compare(zone, other.zone);
  }
}

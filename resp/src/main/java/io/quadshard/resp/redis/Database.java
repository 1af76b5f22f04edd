package io.quadshard.resp.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Bytes;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The keys that SELECT has chosen. Those of database 0 are the collections' own names, and those of
 * database 9 start with "@db9:".
 */
record Database(Keyspace keys, int number) {
  static final int COUNT = 16;

  private static final Pattern PREFIX = Pattern.compile("%40db([1-9]|1[0-5]):");

  private byte[] prefix() {
    return (number == 0 ? "" : "@db" + number + ":").getBytes(ISO_8859_1);
  }

  /** Reads a key, and gives its collection's name. */
  String key(Arguments args) {
    return ByteNames.toName(number == 0 ? args.bytes() : Bytes.concat(prefix(), args.bytes()));
  }

  boolean has(String collection) {
    Matcher prefix = PREFIX.matcher(collection);
    return number == (prefix.lookingAt() ? Integer.parseInt(prefix.group(1)) : 0);
  }

  /** The key of one of its collections. */
  byte[] keyOf(String collection) {
    byte[] whole = ByteNames.fromName(collection);
    return Arrays.copyOfRange(whole, prefix().length, whole.length);
  }
}

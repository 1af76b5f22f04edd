package io.quadshard.cluster.codec;

import com.google.protobuf.Timestamp;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;

/** Conversions between the API's times and the numbers that are stored, with validation. */
public final class TimeCodec {
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final long NANOS_PER_MILLI = 1_000_000;

  /** The start of 2262, the year in which nanoseconds since 1970 overflow a long. */
  private static final long LAST_SECOND = 9_214_646_400L;

  private TimeCodec() {}

  /** A checked ttl in milliseconds, rounded up. */
  public static long ttl(com.google.protobuf.Duration ttl) {
    long seconds = ttl.getSeconds();
    int nanos = ttl.getNanos();
    long most = Limits.TTL.toSeconds();
    if (seconds < 0
        || nanos < 0
        || nanos >= NANOS_PER_SECOND
        || (seconds == 0 && nanos == 0)
        || seconds > (nanos == 0 ? most : most - 1)) {
      throw BadInput.of(
          "ttl",
          show(seconds, nanos),
          "it must be above zero and at most " + Limits.TTL.toDays() + " days");
    }
    return 1_000 * seconds + (nanos + NANOS_PER_MILLI - 1) / NANOS_PER_MILLI;
  }

  static long deviceTime(Timestamp time) {
    // Zero means none, so one is added: a device whose clock was never set still has a time.
    return nanos("device_time", time) + 1;
  }

  static Timestamp deviceTime(long stored) {
    return timestamp(stored - 1);
  }

  /** For a restored record, whose expiry is given rather than its ttl. */
  public static long expiry(Timestamp time) {
    return Math.max(1, nanos("expire_time", time) / NANOS_PER_MILLI);
  }

  static Timestamp expiry(long millis) {
    return timestamp(millis * NANOS_PER_MILLI);
  }

  private static long nanos(String field, Timestamp time) {
    if (time.getSeconds() < 0
        || time.getSeconds() >= LAST_SECOND
        || time.getNanos() < 0
        || time.getNanos() >= NANOS_PER_SECOND) {
      throw BadInput.of(
          field,
          show(time.getSeconds(), time.getNanos()) + " after 1970",
          "it must be in the years 1970 to 2261");
    }
    return time.getSeconds() * NANOS_PER_SECOND + time.getNanos();
  }

  private static Timestamp timestamp(long nanos) {
    return Timestamp.newBuilder()
        .setSeconds(nanos / NANOS_PER_SECOND)
        .setNanos((int) (nanos % NANOS_PER_SECOND))
        .build();
  }

  private static String show(long seconds, int nanos) {
    return seconds + " s" + (nanos == 0 ? "" : " and " + nanos + " ns");
  }
}

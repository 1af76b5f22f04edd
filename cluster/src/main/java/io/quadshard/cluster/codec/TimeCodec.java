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
    return millis(ttl);
  }

  static long deviceTime(Timestamp time) {
    // Zero means none, so one is added: a device whose clock was never set still has a time.
    return nanos("device_time", time) + 1;
  }

  /**
   * Refuses a device time that is more than a bound ahead of {@code now}. A bound of zero is none.
   */
  public static void checkAhead(
      Timestamp time, com.google.protobuf.Duration bound, long nowMillis) {
    long boundMillis = millis(bound);
    long ahead = nanos("device_time", time) / NANOS_PER_MILLI - nowMillis;
    if (boundMillis > 0 && ahead > boundMillis) {
      throw BadInput.of(
          "device_time",
          ahead / 1_000 + " s ahead of the server's clock",
          "the collection's max_device_time_ahead is "
              + show(bound.getSeconds(), bound.getNanos()));
    }
  }

  /** Checks a duration that may be zero. */
  public static void checkDuration(String field, com.google.protobuf.Duration bound) {
    if (bound.getSeconds() < 0
        || bound.getSeconds() > Limits.TTL.toSeconds()
        || bound.getNanos() < 0
        || bound.getNanos() >= NANOS_PER_SECOND) {
      throw BadInput.of(
          field,
          show(bound.getSeconds(), bound.getNanos()),
          "it must be from zero to " + Limits.TTL.toDays() + " days");
    }
  }

  static Timestamp deviceTime(long stored) {
    return timestamp(stored - 1);
  }

  /** For a restored record, whose expiry is given rather than its ttl. */
  public static long expiry(Timestamp time) {
    return Math.max(1, nanos("expire_time", time) / NANOS_PER_MILLI);
  }

  public static Timestamp ofMillis(long millis) {
    return timestamp(millis * NANOS_PER_MILLI);
  }

  /** A duration in milliseconds, rounded up. */
  public static long millis(com.google.protobuf.Duration duration) {
    return 1_000 * duration.getSeconds()
        + (duration.getNanos() + NANOS_PER_MILLI - 1) / NANOS_PER_MILLI;
  }

  public static long millis(Timestamp time) {
    return 1_000 * time.getSeconds() + time.getNanos() / NANOS_PER_MILLI;
  }

  public static com.google.protobuf.Duration duration(long millis) {
    return com.google.protobuf.Duration.newBuilder()
        .setSeconds(millis / 1_000)
        .setNanos((int) (millis % 1_000 * NANOS_PER_MILLI))
        .build();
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

package io.quadshard.client;

import io.quadshard.v1.Region;

/** A region, and what to return from it. Immutable. */
public final class Query {
  final Region region;
  final long limit;
  final boolean pointsOnly;

  private Query(Region region, long limit, boolean pointsOnly) {
    this.region = region;
    this.limit = limit;
    this.pointsOnly = pointsOnly;
  }

  /** Every record in a region, with its fields. */
  public static Query in(Region region) {
    return new Query(region, 0, false);
  }

  /** At most this many records. Nearest needs one. */
  public Query limit(long records) {
    return new Query(region, atLeastOne("the limit", records), pointsOnly);
  }

  /** Only ids and points. */
  public Query pointsOnly() {
    return new Query(region, limit, true);
  }

  static long atLeastOne(String name, long value) {
    if (value < 1) {
      throw new IllegalArgumentException(name + " is " + value + "; it must be at least 1");
    }
    return value;
  }
}

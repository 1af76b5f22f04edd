package io.quadshard.cluster.filter;

import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.region.Relation;
import io.quadshard.core.region.Shape;
import io.quadshard.v1.Condition;
import java.util.List;
import java.util.function.Supplier;

/**
 * The records that a query or a fence is about: a region, how they must lie to it, and a filter. It
 * is for one thread at a time.
 *
 * @param points the positions at which a point matches
 */
public record Selection(Region region, Relation relation, Region points, Filter filter) {
  /** Checks a request's region, which is everywhere if absent, and its conditions. */
  public static Selection of(
      boolean hasRegion, io.quadshard.v1.Region message, List<Condition> where, Space space) {
    Region region = RegionCodec.decode(hasRegion, message, space);
    Relation relation = RegionCodec.relation("region.relation", message.getRelationValue());
    return new Selection(region, relation, relation.ofPoints(region), Filter.of("where", where));
  }

  /**
   * Whether a shape lies to the region as it must.
   *
   * @param near the region, narrowed to a cell that holds the shape
   * @param shape is not asked for if that settles it
   */
  public boolean matches(Region near, Supplier<Shape> shape, Effort effort) {
    return !near.isNowhere()
        && ((near.isEverywhere() && relation != Relation.CONTAINS)
            || relation.holds(shape.get(), region, effort));
  }
}

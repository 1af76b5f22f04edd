package io.quadshard.client;

import io.quadshard.v1.Condition;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.HotspotsRequest.Combine;
import io.quadshard.v1.Region;
import java.util.List;

/** A query for hotspots: what makes a cell dense, and where to look. Immutable. */
public final class HotspotQuery {
  final HotspotsRequest request;

  private HotspotQuery(HotspotsRequest.Builder request) {
    this.request = request.build();
  }

  /**
   * Areas whose cells each hold {@code minCount} records or more. On the globe a cell's size is in
   * degrees.
   */
  public static HotspotQuery of(double cellSize, long minCount) {
    return new HotspotQuery(
        HotspotsRequest.newBuilder()
            .setCellSize(cellSize)
            .setMinCount(Query.atLeastOne("minCount", minCount)));
  }

  /** Counts only the records in a region. */
  public HotspotQuery in(Region region) {
    return new HotspotQuery(request.toBuilder().setRegion(region));
  }

  /** Counts only the collection's records for which these hold too. */
  public HotspotQuery where(Condition... conditions) {
    return new HotspotQuery(request.toBuilder().addAllWhere(List.of(conditions)));
  }

  /** As {@link #where}, for the other collection, which may be the first one again. */
  public HotspotQuery otherWhere(Condition... conditions) {
    return new HotspotQuery(request.toBuilder().addAllOtherWhere(List.of(conditions)));
  }

  /**
   * Keeps the cells that are dense in another collection too. It replaces any earlier {@code and}
   * or {@code or}.
   */
  public HotspotQuery and(String collection, long minCount) {
    return with(collection, minCount, Combine.COMBINE_INTERSECTION);
  }

  /**
   * Adds the cells that are dense in another collection. It replaces any earlier {@code and} or
   * {@code or}.
   */
  public HotspotQuery or(String collection, long minCount) {
    return with(collection, minCount, Combine.COMBINE_UNION);
  }

  /** At most this many hotspots, in place of 1,000. */
  public HotspotQuery limit(int hotspots) {
    return new HotspotQuery(
        request.toBuilder().setLimit((int) Query.atLeastOne("the limit", hotspots)));
  }

  private HotspotQuery with(String collection, long minCount, Combine combine) {
    return new HotspotQuery(
        request.toBuilder()
            .setOtherCollection(collection)
            .setOtherMinCount(Query.atLeastOne("minCount", minCount))
            .setCombine(combine));
  }
}

package io.quadshard.client;

import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.Fence;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import java.util.List;

/** A region, conditions on fields, and what to return of the records that match. Immutable. */
public final class Query {
  private final SearchRequest search;

  private Query(SearchRequest.Builder search) {
    this.search = search.build();
  }

  /** Every record in a region, with its fields. */
  public static Query in(Region region) {
    return new Query(SearchRequest.newBuilder().setRegion(region));
  }

  /** Only the records for which these hold too; see {@link Where}. */
  public Query where(Condition... conditions) {
    return new Query(search.toBuilder().addAllWhere(List.of(conditions)));
  }

  /** At most this many records. Nearest needs one, and so does a search in a batch. */
  public Query limit(long records) {
    return new Query(search.toBuilder().setLimit(atLeastOne("the limit", records)));
  }

  /** Only ids and points. */
  public Query pointsOnly() {
    return new Query(search.toBuilder().setPointsOnly(true));
  }

  /** For {@link CollectionClient#batch}. */
  public BatchQuery asSearch() {
    return BatchQuery.newBuilder().setSearch(search).build();
  }

  /** For {@link CollectionClient#batch}. */
  public BatchQuery asCount() {
    return BatchQuery.newBuilder()
        .setCount(
            CountRequest.newBuilder()
                .setRegion(search.getRegion())
                .addAllWhere(search.getWhereList()))
        .build();
  }

  /** For {@link CollectionClient#batch}. */
  public BatchQuery asNearest(double x, double y) {
    return BatchQuery.newBuilder()
        .setNearest(
            NearestRequest.newBuilder()
                .setPoint(Records.point(x, y))
                .setLimit((int) Math.min(search.getLimit(), Integer.MAX_VALUE))
                .setRegion(search.getRegion())
                .addAllWhere(search.getWhereList())
                .setPointsOnly(search.getPointsOnly()))
        .build();
  }

  /** The region and the conditions, for a {@link WatchQuery}. */
  public Fence asFence(String name) {
    return Fence.newBuilder()
        .setName(name)
        .setRegion(search.getRegion())
        .addAllWhere(search.getWhereList())
        .build();
  }

  DensityRequest.Builder asDensity(double cellSize) {
    return DensityRequest.newBuilder()
        .setRegion(search.getRegion())
        .addAllWhere(search.getWhereList())
        .setCellSize(cellSize);
  }

  static long atLeastOne(String name, long value) {
    if (value < 1) {
      throw new IllegalArgumentException(name + " is " + value + "; it must be at least 1");
    }
    return value;
  }
}

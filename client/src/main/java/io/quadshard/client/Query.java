package io.quadshard.client;

import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.Fence;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Region;
import io.quadshard.v1.Relation;
import io.quadshard.v1.SearchRequest;
import java.util.List;
import java.util.OptionalDouble;

/** A region, conditions on fields, and what to return of the records that match. Immutable. */
public final class Query {
  private final SearchRequest search;

  private final OptionalDouble maxDistance;

  private Query(SearchRequest.Builder search, OptionalDouble maxDistance) {
    this.search = search.build();
    this.maxDistance = maxDistance;
  }

  private Query with(SearchRequest.Builder changed) {
    return new Query(changed, maxDistance);
  }

  /** Every record in a region, with its fields. */
  public static Query in(Region region) {
    return new Query(SearchRequest.newBuilder().setRegion(region), OptionalDouble.empty());
  }

  /** Only the records for which these hold too; see {@link Where}. */
  public Query where(Condition... conditions) {
    return with(search.toBuilder().addAllWhere(List.of(conditions)));
  }

  /** At most this many records. Nearest needs one, and so does a search in a batch. */
  public Query limit(long records) {
    return with(search.toBuilder().setLimit(atLeastOne("the limit", records)));
  }

  /** Only ids and points. */
  public Query pointsOnly() {
    return with(search.toBuilder().setPointsOnly(true));
  }

  /** Each record but for its shape, which may be large. */
  public Query omitShapes() {
    return with(search.toBuilder().setOmitShapes(true));
  }

  /** How a record must lie to the region. By default it must meet it. */
  public Query relation(Relation relation) {
    return with(search.toBuilder().setRegion(search.getRegion().toBuilder().setRelation(relation)));
  }

  /** For a search: so many records, chosen evenly among all that match. */
  public Query sample(long records) {
    return with(limit(records).search.toBuilder().setSample(true));
  }

  /**
   * One page of a search, by id, or of the nearest records.
   *
   * @param token empty for the first page, and then the last one's next page token
   */
  public Query page(int size, String token) {
    return with(
        search.toBuilder()
            .setPageSize((int) atLeastOne("the page size", size))
            .setPageToken(token));
  }

  /** For the nearest records and for a claim: none that is farther than this. */
  public Query maxDistance(double distance) {
    return new Query(search.toBuilder(), OptionalDouble.of(distance));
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
    NearestRequest.Builder nearest =
        NearestRequest.newBuilder()
            .setPoint(Records.point(x, y))
            .setLimit((int) Math.min(search.getLimit(), Integer.MAX_VALUE))
            .setRegion(search.getRegion())
            .addAllWhere(search.getWhereList())
            .setPointsOnly(search.getPointsOnly())
            .setOmitShapes(search.getOmitShapes())
            .setPageSize(search.getPageSize())
            .setPageToken(search.getPageToken());
    maxDistance.ifPresent(nearest::setMaxDistance);
    return BatchQuery.newBuilder().setNearest(nearest).build();
  }

  ClaimRequest.Builder asClaim(double x, double y) {
    ClaimRequest.Builder claim =
        ClaimRequest.newBuilder()
            .setPoint(Records.point(x, y))
            .setRegion(search.getRegion())
            .addAllWhere(search.getWhereList());
    maxDistance.ifPresent(claim::setMaxDistance);
    return claim;
  }

  Region region() {
    return search.getRegion();
  }

  List<Condition> conditions() {
    return search.getWhereList();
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

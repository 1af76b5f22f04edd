package io.quadshard.client;

import io.grpc.MethodDescriptor;
import io.grpc.protobuf.ProtoUtils;
import io.quadshard.client.RouterChannels.Kind;
import io.quadshard.rpc.Pages;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Box;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.CountZonesRequest;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GetBoundsRequest;
import io.quadshard.v1.GetBoundsResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.GetShardMapRequest;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.Location;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Point;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.RebalanceRequest;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.Transfer;
import io.quadshard.v1.ZoneCount;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * A client for one collection. Safe for any thread.
 *
 * <p>Blocking calls throw {@link QuadshardException}, and the {@code Async} ones fail their future
 * with it; cancelling the future cancels the call. Every call here is retried safely when a router
 * or a node is out of reach: a write carries a request id, so a repeat never undoes a later write.
 */
public final class CollectionClient {
  /** Each level of a map nests two messages, and a parser's usual limit is 100. */
  private static final MethodDescriptor<GetShardMapRequest, GetShardMapResponse> GET_SHARD_MAP =
      AdminServiceGrpc.getGetShardMapMethod().toBuilder()
          .setResponseMarshaller(
              ProtoUtils.marshallerWithRecursionLimit(
                  GetShardMapResponse.getDefaultInstance(), 3_000))
          .build();

  private final QuadshardClient client;
  private final RouterChannels routers;
  private final String name;

  CollectionClient(QuadshardClient client, RouterChannels routers, String name) {
    this.client = client;
    this.routers = routers;
    this.name = name;
  }

  public String name() {
    return name;
  }

  /** Inserts or moves a record, replacing its fields; returns its version. */
  public long put(Record record) {
    return put(List.of(record)).get(0);
  }

  /** Inserts or moves records, replacing their fields; returns their versions in order. */
  public List<Long> put(List<Record> records) {
    return put(records, PutOptions.replacing()).getVersionsList();
  }

  public CompletableFuture<List<Long>> putAsync(List<Record> records) {
    return routers.handOver(putting(records, PutOptions.replacing()), PutResponse::getVersionsList);
  }

  /** A new writer that gathers single puts from many threads into batches. */
  public Coalescer coalescer() {
    return new Coalescer(
        records -> putting(records, PutOptions.replacing()), routers, client.timeout());
  }

  /** A new writer that sends puts without waiting for their answers. Close it. */
  public PutStream putStream() {
    return new PutStream(routers, name, client.timeout());
  }

  /** As {@link #put(List)}, but keeps the stored fields that the records do not name. */
  public List<Long> merge(List<Record> records) {
    return put(records, PutOptions.merging()).getVersionsList();
  }

  public CompletableFuture<List<Long>> mergeAsync(List<Record> records) {
    return routers.handOver(putting(records, PutOptions.merging()), PutResponse::getVersionsList);
  }

  /** Writes with an expiry or conditions. The response says what became of each record. */
  public PutResponse put(List<Record> records, PutOptions options) {
    return RouterChannels.await(putting(records, options));
  }

  public CompletableFuture<PutResponse> putAsync(List<Record> records, PutOptions options) {
    return routers.handOver(putting(records, options), response -> response);
  }

  private CompletableFuture<PutResponse> putting(List<Record> records, PutOptions options) {
    return client.call(
        Kind.WRITE,
        PointServiceGrpc.getPutMethod(),
        options
            .request(records)
            .setCollection(name)
            .setRequestId(UUID.randomUUID().toString())
            .build());
  }

  /** Removes records; returns how many existed. */
  public long delete(List<String> ids) {
    return delete(ids, Map.of()).getDeleted();
  }

  public CompletableFuture<Long> deleteAsync(List<String> ids) {
    return routers.handOver(deleting(ids, Map.of()), DeleteResponse::getDeleted);
  }

  /** Removes records, but one whose id is in {@code ifVersion} only if it has that version. */
  public DeleteResponse delete(List<String> ids, Map<String, Long> ifVersion) {
    return RouterChannels.await(deleting(ids, ifVersion));
  }

  public CompletableFuture<DeleteResponse> deleteAsync(
      List<String> ids, Map<String, Long> ifVersion) {
    return routers.handOver(deleting(ids, ifVersion), response -> response);
  }

  private CompletableFuture<DeleteResponse> deleting(
      List<String> ids, Map<String, Long> ifVersion) {
    return client.call(
        Kind.WRITE, PointServiceGrpc.getDeleteMethod(), deletion(ids, ifVersion).build());
  }

  /** Removes records, and also waits for the transfers that follow if one was a pivot's. */
  public DeleteResponse deleteAndAwaitTransfers(List<String> ids) {
    return deleteAndAwaitTransfers(ids, Map.of());
  }

  public DeleteResponse deleteAndAwaitTransfers(List<String> ids, Map<String, Long> ifVersion) {
    return RouterChannels.await(
        client.callLong(
            Kind.WRITE,
            PointServiceGrpc.getDeleteMethod(),
            deletion(ids, ifVersion).setAwaitTransfers(true).build()));
  }

  /** Removes those of the records for which all of the conditions hold. */
  public DeleteResponse deleteIf(List<String> ids, Condition... conditions) {
    return RouterChannels.await(deletingIf(ids, conditions));
  }

  public CompletableFuture<DeleteResponse> deleteIfAsync(
      List<String> ids, Condition... conditions) {
    return routers.handOver(deletingIf(ids, conditions), response -> response);
  }

  private CompletableFuture<DeleteResponse> deletingIf(List<String> ids, Condition... conditions) {
    return client.call(
        Kind.WRITE,
        PointServiceGrpc.getDeleteMethod(),
        deletion(ids, Map.of()).addAllIfMatch(List.of(conditions)).build());
  }

  private DeleteRequest.Builder deletion(List<String> ids, Map<String, Long> ifVersion) {
    return DeleteRequest.newBuilder()
        .setCollection(name)
        .addAllIds(ids)
        .putAllIfVersion(ifVersion)
        .setRequestId(UUID.randomUUID().toString());
  }

  /**
   * Takes the nearest of a query's records, by setting and removing fields while it still matches.
   * Empty if none does.
   */
  public Optional<Neighbor> claim(
      double x, double y, Query query, Map<String, ?> fields, String... removed) {
    return claimed(RouterChannels.await(claiming(x, y, query, fields, removed)));
  }

  public CompletableFuture<Optional<Neighbor>> claimAsync(
      double x, double y, Query query, Map<String, ?> fields, String... removed) {
    return routers.handOver(claiming(x, y, query, fields, removed), CollectionClient::claimed);
  }

  private CompletableFuture<ClaimResponse> claiming(
      double x, double y, Query query, Map<String, ?> fields, String... removed) {
    return client.call(
        Kind.WRITE,
        PointServiceGrpc.getClaimMethod(),
        query
            .asClaim(x, y)
            .setCollection(name)
            .putAllFields(Records.withoutPoint("", fields).getFieldsMap())
            .addAllRemoveFields(List.of(removed))
            .setRequestId(UUID.randomUUID().toString())
            .build());
  }

  private static Optional<Neighbor> claimed(ClaimResponse response) {
    return response.hasClaimed() ? Optional.of(response.getClaimed()) : Optional.empty();
  }

  public Optional<Record> get(String id) {
    return get(List.of(id)).stream().findFirst();
  }

  /** The records in the order of their ids; unknown ids are left out. */
  public List<Record> get(List<String> ids) {
    return RouterChannels.await(read(ids)).getRecordsList();
  }

  public CompletableFuture<List<Record>> getAsync(List<String> ids) {
    return routers.handOver(read(ids), GetResponse::getRecordsList);
  }

  private CompletableFuture<GetResponse> read(List<String> ids) {
    return client.call(
        Kind.REPEATABLE,
        PointServiceGrpc.getGetMethod(),
        GetRequest.newBuilder().setCollection(name).addAllIds(ids).build());
  }

  public SearchResults search(Region region) {
    return search(Query.in(region));
  }

  /** Returns when the first records have arrived. It is retried only until then. */
  public SearchResults search(Query query) {
    return RouterChannels.await(open(query));
  }

  /**
   * Gives each record to {@code sink} on a thread of the client's, one at a time, and completes
   * after the last. A slow sink slows the server's sending.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Only closes the stream.
  public CompletableFuture<QueryStats> searchAsync(Query query, Consumer<Record> sink) {
    CompletableFuture<SearchResults> opened = open(query);
    CompletableFuture<QueryStats> read =
        opened.thenApplyAsync(
            results -> {
              results.forEach(sink);
              return results.stats();
            },
            routers.callbacks());
    read.whenComplete(
        (stats, error) -> {
          opened.cancel(false);
          opened.thenAccept(SearchResults::close);
        });
    return routers.handOver(read, stats -> stats);
  }

  private CompletableFuture<SearchResults> open(Query query) {
    SearchRequest request = query.asSearch().getSearch().toBuilder().setCollection(name).build();
    return routers.call(
        Kind.REPEATABLE,
        client.longTimeout(),
        (channel, options) -> {
          Pages<SearchRequest, SearchResponse> pages =
              Pages.start(channel.newCall(PointServiceGrpc.getSearchMethod(), options), request);
          return pages.first().thenApply(first -> new SearchResults(routers, pages));
        });
  }

  public CountResponse count(Region region) {
    return count(Query.in(region));
  }

  /** Counts all of a query's records, whatever its limit. */
  public CountResponse count(Query query) {
    return RouterChannels.await(counting(query));
  }

  public CompletableFuture<CountResponse> countAsync(Region region) {
    return countAsync(Query.in(region));
  }

  public CompletableFuture<CountResponse> countAsync(Query query) {
    return routers.handOver(counting(query), response -> response);
  }

  private CompletableFuture<CountResponse> counting(Query query) {
    return client.call(
        Kind.REPEATABLE,
        PointServiceGrpc.getCountMethod(),
        query.asCount().getCount().toBuilder().setCollection(name).build());
  }

  /**
   * Counts records in each shape of another collection.
   *
   * @param records the conditions on the records, and how each must lie to a zone. It has no
   *     region.
   * @param which the zones to count in
   */
  public List<ZoneCount> countZones(Query records, String zones, Query which) {
    if (!records.region().toBuilder().clearRelation().build().equals(Shapes.everywhere())) {
      throw new IllegalArgumentException(
          "the zones are the records' regions, so their query must be of everywhere");
    }
    return RouterChannels.await(
            client.callLong(
                Kind.REPEATABLE,
                PointServiceGrpc.getCountZonesMethod(),
                CountZonesRequest.newBuilder()
                    .setCollection(name)
                    .addAllWhere(records.conditions())
                    .setRelation(records.region().getRelation())
                    .setZones(zones)
                    .setZoneRegion(which.region())
                    .addAllZoneWhere(which.conditions())
                    .build()))
        .getCountsList();
  }

  /** Counts all of the records in each shape of another collection. */
  public List<ZoneCount> countZones(String zones) {
    return countZones(Query.in(Shapes.everywhere()), zones, Query.in(Shapes.everywhere()));
  }

  /** For each point, the ids of the records that meet it and pass the conditions. */
  public List<List<String>> locate(List<Point> points, Condition... conditions) {
    return RouterChannels.await(
            client.call(
                Kind.REPEATABLE,
                PointServiceGrpc.getLocateMethod(),
                LocateRequest.newBuilder()
                    .setCollection(name)
                    .addAllPoints(points)
                    .addAllWhere(List.of(conditions))
                    .build()))
        .getLocationsList()
        .stream()
        .<List<String>>map(Location::getIdsList)
        .toList();
  }

  /** The least box that holds a query's records; empty if it has none. */
  public Optional<Box> bounds(Query query) {
    GetBoundsResponse response =
        RouterChannels.await(
            client.call(
                Kind.REPEATABLE,
                PointServiceGrpc.getGetBoundsMethod(),
                GetBoundsRequest.newBuilder()
                    .setCollection(name)
                    .setRegion(query.region())
                    .addAllWhere(query.conditions())
                    .build()));
    return response.hasBounds() ? Optional.of(response.getBounds()) : Optional.empty();
  }

  /** The records nearest a point, by distance and then by id. */
  public List<Neighbor> nearest(double x, double y, int limit) {
    return nearest(x, y, Query.in(Shapes.everywhere()).limit(limit)).getNeighborsList();
  }

  /** The records nearest a point among those of a query, which must have a limit or a page. */
  public NearestResponse nearest(double x, double y, Query query) {
    return RouterChannels.await(finding(x, y, query));
  }

  public CompletableFuture<NearestResponse> nearestAsync(double x, double y, Query query) {
    return routers.handOver(finding(x, y, query), response -> response);
  }

  private CompletableFuture<NearestResponse> finding(double x, double y, Query query) {
    return client.call(
        Kind.REPEATABLE,
        PointServiceGrpc.getNearestMethod(),
        query.asNearest(x, y).getNearest().toBuilder().setCollection(name).build());
  }

  /**
   * Runs many queries in one call; see {@link Query#asNearest}. Each gets its own result or error,
   * in their order. One that fails is not retried.
   */
  public List<BatchResult> batch(List<BatchQuery> queries) {
    return RouterChannels.await(bundling(queries)).getResultsList();
  }

  public CompletableFuture<List<BatchResult>> batchAsync(List<BatchQuery> queries) {
    return routers.handOver(bundling(queries), BatchResponse::getResultsList);
  }

  private CompletableFuture<BatchResponse> bundling(List<BatchQuery> queries) {
    return client.call(
        Kind.REPEATABLE,
        PointServiceGrpc.getBatchMethod(),
        BatchRequest.newBuilder().setCollection(name).addAllQueries(queries).build());
  }

  /** Returns once the watch is in force, so it sees every write that starts later. */
  public Watch watch(WatchQuery query) {
    return Watch.open(routers, query.request.toBuilder().setCollection(name).build());
  }

  /** Counts a region's records in each cell of a grid. On the globe a cell's size is in degrees. */
  public DensityResponse density(Region region, double cellSize) {
    return density(Query.in(region), cellSize);
  }

  public DensityResponse density(Query query, double cellSize) {
    return RouterChannels.await(tallying(query, cellSize));
  }

  public CompletableFuture<DensityResponse> densityAsync(Region region, double cellSize) {
    return densityAsync(Query.in(region), cellSize);
  }

  public CompletableFuture<DensityResponse> densityAsync(Query query, double cellSize) {
    return routers.handOver(tallying(query, cellSize), response -> response);
  }

  private CompletableFuture<DensityResponse> tallying(Query query, double cellSize) {
    return client.call(
        Kind.REPEATABLE,
        PointServiceGrpc.getDensityMethod(),
        query.asDensity(cellSize).setCollection(name).build());
  }

  /** The connected areas of dense cells, those with the most records first. */
  public HotspotsResponse hotspots(HotspotQuery query) {
    return RouterChannels.await(labelling(query));
  }

  public CompletableFuture<HotspotsResponse> hotspotsAsync(HotspotQuery query) {
    return routers.handOver(labelling(query), response -> response);
  }

  private CompletableFuture<HotspotsResponse> labelling(HotspotQuery query) {
    return client.call(
        Kind.REPEATABLE,
        PointServiceGrpc.getHotspotsMethod(),
        query.request.toBuilder().setCollection(name).build());
  }

  public GetShardMapResponse shardMap() {
    return RouterChannels.await(
        client.call(
            Kind.REPEATABLE,
            GET_SHARD_MAP,
            GetShardMapRequest.newBuilder().setCollection(name).build()));
  }

  /** Evens out the shards, and returns the transfers that it took. */
  public List<Transfer> rebalance() {
    return RouterChannels.await(
            client.callLong(
                Kind.REPEATABLE,
                AdminServiceGrpc.getRebalanceMethod(),
                RebalanceRequest.newBuilder().setCollection(name).build()))
        .getTransfersList();
  }
}

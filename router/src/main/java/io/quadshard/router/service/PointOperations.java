package io.quadshard.router.service;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.micrometer.core.instrument.DistributionSummary;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.router.access.Caller;
import io.quadshard.router.get.Gets;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.query.Batches;
import io.quadshard.router.query.Counts;
import io.quadshard.router.query.Densities;
import io.quadshard.router.query.Extents;
import io.quadshard.router.query.Hotspots;
import io.quadshard.router.query.Locations;
import io.quadshard.router.query.Nearests;
import io.quadshard.router.query.OrderedSearches;
import io.quadshard.router.query.Paging;
import io.quadshard.router.query.Searches;
import io.quadshard.router.query.StoredRegions;
import io.quadshard.router.query.ZoneCounts;
import io.quadshard.router.query.ZoneReader;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.watch.Watches;
import io.quadshard.router.write.Claims;
import io.quadshard.router.write.Writes;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.CountZonesRequest;
import io.quadshard.v1.CountZonesResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.Fence;
import io.quadshard.v1.GetBoundsRequest;
import io.quadshard.v1.GetBoundsResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.LocateResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** The calls of the public PointService. */
public final class PointOperations {

  private final Dispatcher dispatcher;
  private final Writes writes;
  private final PutStreams streams;
  private final Gets gets;
  private final Searches searches;
  private final Counts counts;
  private final Nearests nearests;
  private final Densities densities;
  private final Hotspots hotspots;
  private final Batches batches;
  private final Watches watches;
  private final OrderedSearches orderedSearches;
  private final Extents extents;
  private final ZoneReader zoneReader;
  private final Locations locations;
  private final ZoneCounts zoneCounts;
  private final Claims claims;
  private final StoredRegions storedRegions;
  private final DistributionSummary fanOut;

  PointOperations(
      Dispatcher dispatcher,
      Writes writes,
      PutStreams streams,
      NodeClient nodes,
      LayoutCache layouts,
      Watches watches,
      MeterRegistry meters) {
    this.dispatcher = dispatcher;
    this.writes = writes;
    this.streams = streams;
    this.gets = new Gets(nodes, layouts);
    this.searches = new Searches(nodes, layouts);
    this.counts = new Counts(nodes, layouts);
    this.nearests = new Nearests(nodes, layouts);
    this.densities = new Densities(nodes, layouts);
    this.hotspots = new Hotspots(densities);
    this.batches = new Batches(nodes, layouts);
    this.watches = watches;
    this.orderedSearches = new OrderedSearches(nodes, layouts);
    this.extents = new Extents(nodes, layouts);
    this.zoneReader = new ZoneReader(nodes, layouts);
    this.locations = new Locations(nodes, layouts);
    this.zoneCounts = new ZoneCounts(nodes, layouts, batches);
    this.claims = new Claims(writes, nearests);
    this.storedRegions =
        new StoredRegions(gets, layouts, name -> RequestRules.checkName("stored.collection", name));
    this.fanOut =
        DistributionSummary.builder("quadshard.query.shards")
            .description("Shards asked by each query")
            .serviceLevelObjectives(1, 2, 4, 8, 16, 64, 256, 1024)
            .register(meters);
  }

  public CompletableFuture<PutResponse> put(Caller caller, PutRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getPutMethod(),
        request,
        steps -> dispatcher.tenants.put(caller, request, writes, steps));
  }

  /** Opens a stream of writes. Unlike the other operations, it throws if it is refused. */
  public PutStream putStream(Caller caller, PutStream.Port port) {
    caller.require(PointServiceGrpc.getPutStreamMethod());
    return streams.open(caller, port);
  }

  public CompletableFuture<DeleteResponse> delete(Caller caller, DeleteRequest request) {
    return delete(caller, request, /* clears= */ false);
  }

  CompletableFuture<DeleteResponse> delete(Caller caller, DeleteRequest request, boolean clears) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getDeleteMethod(),
        request,
        steps -> writes.delete(RequestRules.check(request), clears, steps));
  }

  public CompletableFuture<ClaimResponse> claim(Caller caller, ClaimRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getClaimMethod(),
        request,
        steps ->
            resolve(
                    RequestRules.check(request),
                    request.getCollection(),
                    request.getRegion(),
                    steps)
                .thenCompose(whole -> claims.claim(request, whole, steps)));
  }

  public CompletableFuture<GetResponse> get(Caller caller, GetRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getGetMethod(),
        request,
        steps -> gets.get(RequestRules.check(request), steps));
  }

  /** {@code pages} takes each SearchResponse encoded, since most pass through the router unread. */
  public CompletableFuture<?> search(
      Caller caller, SearchRequest request, ReplySink<ByteString> pages) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getSearchMethod(),
        request,
        steps ->
            Tenants.whileValid(
                caller,
                pages,
                sink ->
                    measured(
                        search(RequestRules.check(request), sink.withStallTimeout(), steps),
                        stats -> stats)));
  }

  private CompletableFuture<QueryStats> search(
      SearchRequest request, ReplySink<ByteString> out, CallExecutor steps) {
    Optional<Paging> paging = Paging.of(request);
    return resolve(request, request.getCollection(), request.getRegion(), steps)
        .thenCompose(
            whole ->
                paging.isPresent()
                    ? orderedSearches.page(whole, paging.get(), out, steps)
                    : whole.getSample()
                        ? orderedSearches.sample(whole, out, steps)
                        : searches.search(whole, out, steps));
  }

  public CompletableFuture<CountResponse> count(Caller caller, CountRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getCountMethod(),
        request,
        steps ->
            measured(
                resolve(
                        RequestRules.check(request),
                        request.getCollection(),
                        request.getRegion(),
                        steps)
                    .thenCompose(whole -> counts.count(whole, steps)),
                CountResponse::getStats));
  }

  public CompletableFuture<LocateResponse> locate(Caller caller, LocateRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getLocateMethod(),
        request,
        steps ->
            measured(
                locations.locate(RequestRules.check(request), steps), LocateResponse::getStats));
  }

  public CompletableFuture<CountZonesResponse> countZones(
      Caller caller, CountZonesRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getCountZonesMethod(),
        request,
        /* isHeavy= */ true,
        steps ->
            resolve(RequestRules.check(request), request.getZones(), request.getZoneRegion(), steps)
                .thenCompose(whole -> zoneCounts.count(whole, PublicErrors::of, steps)));
  }

  public CompletableFuture<GetBoundsResponse> getBounds(Caller caller, GetBoundsRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getGetBoundsMethod(),
        request,
        steps ->
            measured(
                resolve(
                        RequestRules.check(request),
                        request.getCollection(),
                        request.getRegion(),
                        steps)
                    .thenCompose(whole -> extents.bounds(whole, steps)),
                GetBoundsResponse::getStats));
  }

  public CompletableFuture<NearestResponse> nearest(Caller caller, NearestRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getNearestMethod(),
        request,
        steps ->
            measured(
                resolve(
                        RequestRules.check(request),
                        request.getCollection(),
                        request.getRegion(),
                        steps)
                    .thenCompose(whole -> nearests.nearest(whole, Paging.of(request), steps)),
                NearestResponse::getStats));
  }

  public CompletableFuture<DensityResponse> density(Caller caller, DensityRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getDensityMethod(),
        request,
        /* isHeavy= */ true,
        steps ->
            measured(
                resolve(
                        RequestRules.check(request),
                        request.getCollection(),
                        request.getRegion(),
                        steps)
                    .thenCompose(whole -> densities.density(whole, steps)),
                DensityResponse::getStats));
  }

  public CompletableFuture<HotspotsResponse> hotspots(Caller caller, HotspotsRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getHotspotsMethod(),
        request,
        /* isHeavy= */ true,
        steps ->
            measured(
                resolve(
                        RequestRules.check(request),
                        request.getCollection(),
                        request.getRegion(),
                        steps)
                    .thenCompose(whole -> hotspots.hotspots(whole, steps)),
                HotspotsResponse::getStats));
  }

  public CompletableFuture<BatchResponse> batch(Caller caller, BatchRequest request) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getBatchMethod(),
        request,
        /* isHeavy= */ true,
        steps ->
            storedRegions
                .resolve(
                    RequestRules.check(request),
                    request.getCollection(),
                    request.getQueriesList().stream().map(PointOperations::regionOf).toList(),
                    steps)
                .thenCompose(
                    whole ->
                        batches.run(
                            whole,
                            query -> RequestRules.check(query, request.getCollection()),
                            PublicErrors::of,
                            steps)));
  }

  private static Region regionOf(BatchQuery query) {
    return query.hasNearest()
        ? query.getNearest().getRegion()
        : query.hasCount() ? query.getCount().getRegion() : query.getSearch().getRegion();
  }

  /**
   * A watch has no end of its own, so this only ever fails. Once it has begun it counts against the
   * limit on watchers, and not that on calls.
   */
  public CompletableFuture<?> watch(
      Caller caller, WatchRequest request, ReplySink<WatchResponse> out) {
    return Tenants.whileValid(caller, out, sink -> openWatch(caller, request, sink));
  }

  private CompletableFuture<?> openWatch(
      Caller caller, WatchRequest request, ReplySink<WatchResponse> out) {
    WatchSubscriber subscriber = new WatchSubscriber(out, watches);
    return dispatcher
        .run(
            caller,
            PointServiceGrpc.getWatchMethod(),
            request,
            /* isHeavy= */ request.hasZones(),
            steps ->
                storedRegions
                    .resolve(
                        FenceRules.check(request),
                        request.getCollection(),
                        request.getFencesList().stream().map(Fence::getRegion).toList(),
                        steps)
                    .thenCompose(
                        whole ->
                            zoneReader
                                .read(whole, steps)
                                .thenCompose(
                                    zones -> watches.open(whole, zones, subscriber, steps))))
        .thenCompose(begun -> subscriber.awaitEnd());
  }

  private <Q extends Message> CompletableFuture<Q> resolve(
      Q request, String collection, Region region, CallExecutor steps) {
    return storedRegions.resolve(request, collection, List.of(region), steps);
  }

  private <R> CompletableFuture<R> measured(
      CompletableFuture<R> query, Function<R, QueryStats> stats) {
    return query.thenApply(
        response -> {
          fanOut.record(stats.apply(response).getShardsAsked());
          return response;
        });
  }
}

package io.quadshard.router.grpc;

import com.google.protobuf.ByteString;
import io.grpc.ServerServiceDefinition;
import io.grpc.stub.StreamObserver;
import io.micrometer.core.instrument.DistributionSummary;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.router.get.Gets;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.query.Batches;
import io.quadshard.router.query.Counts;
import io.quadshard.router.query.Densities;
import io.quadshard.router.query.Hotspots;
import io.quadshard.router.query.Nearests;
import io.quadshard.router.query.Searches;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.service.RequestRules;
import io.quadshard.router.watch.Watches;
import io.quadshard.router.write.Writes;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.function.Function;

/** The public PointService. */
public final class PointHandler extends PointServiceGrpc.PointServiceImplBase {
  private final Workers workers;
  private final Writes writes;
  private final Gets gets;
  private final Searches searches;
  private final Counts counts;
  private final Nearests nearests;
  private final Densities densities;
  private final Hotspots hotspots;
  private final Batches batches;
  private final Watches watches;

  private final DistributionSummary fanOut;

  public PointHandler(
      Workers workers,
      NodeClient nodes,
      LayoutCache layouts,
      Watches watches,
      MeterRegistry meters) {
    this.fanOut =
        DistributionSummary.builder("quadshard.query.shards")
            .description("Shards asked by each query")
            .serviceLevelObjectives(1, 2, 4, 8, 16, 64, 256, 1024)
            .register(meters);
    this.workers = workers;
    this.writes = new Writes(nodes, layouts);
    this.gets = new Gets(nodes, layouts);
    this.searches = new Searches(nodes, layouts);
    this.counts = new Counts(nodes, layouts);
    this.nearests = new Nearests(nodes, layouts);
    this.densities = new Densities(nodes, layouts);
    this.hotspots = new Hotspots(densities);
    this.batches = new Batches(nodes, layouts);
    this.watches = watches;
  }

  @Override
  public void put(PutRequest request, StreamObserver<PutResponse> caller) {
    workers.write(request, caller, () -> writes.put(RequestRules.check(request)));
  }

  @Override
  public void delete(DeleteRequest request, StreamObserver<DeleteResponse> caller) {
    workers.write(request, caller, () -> writes.delete(RequestRules.check(request)));
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> caller) {
    workers.answer(request, caller, () -> gets.get(RequestRules.check(request)));
  }

  /** The service, with Search as {@link #searchEncoded}. */
  public ServerServiceDefinition definition() {
    return EncodedReplies.in(
        bindService(), PointServiceGrpc.getSearchMethod(), this::searchEncoded);
  }

  private void searchEncoded(SearchRequest request, StreamObserver<ByteString> caller) {
    workers.stream(
        request,
        caller,
        out -> fanOut.record(searches.search(RequestRules.check(request), out).getShardsAsked()));
  }

  @Override
  public void count(CountRequest request, StreamObserver<CountResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> counted(counts.count(RequestRules.check(request)), CountResponse::getStats));
  }

  @Override
  public void nearest(NearestRequest request, StreamObserver<NearestResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> counted(nearests.nearest(RequestRules.check(request)), NearestResponse::getStats));
  }

  @Override
  public void density(DensityRequest request, StreamObserver<DensityResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> counted(densities.density(RequestRules.check(request)), DensityResponse::getStats));
  }

  @Override
  public void hotspots(HotspotsRequest request, StreamObserver<HotspotsResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> counted(hotspots.hotspots(RequestRules.check(request)), HotspotsResponse::getStats));
  }

  @Override
  public void batch(BatchRequest request, StreamObserver<BatchResponse> caller) {
    workers.answer(
        request,
        caller,
        () ->
            batches.run(
                RequestRules.check(request),
                query -> RequestRules.check(query, request.getCollection())));
  }

  @Override
  public void watch(WatchRequest request, StreamObserver<WatchResponse> caller) {
    WatchStream stream = new WatchStream(caller, watches);
    workers.open(request, caller, () -> watches.open(RequestRules.check(request), stream));
  }

  private <R> R counted(R response, Function<R, QueryStats> stats) {
    fanOut.record(stats.apply(response).getShardsAsked());
    return response;
  }
}

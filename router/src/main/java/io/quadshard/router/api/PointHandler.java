package io.quadshard.router.api;

import io.grpc.stub.StreamObserver;
import io.quadshard.router.byid.Gets;
import io.quadshard.router.byid.Writes;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.query.Counts;
import io.quadshard.router.query.Nearests;
import io.quadshard.router.query.Searches;
import io.quadshard.router.route.Layouts;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;

/** The public PointService. */
public final class PointHandler extends PointServiceGrpc.PointServiceImplBase {
  private final Workers workers;
  private final Writes writes;
  private final Gets gets;
  private final Searches searches;
  private final Counts counts;
  private final Nearests nearests;

  public PointHandler(Workers workers, Nodes nodes, Layouts layouts) {
    this.workers = workers;
    this.writes = new Writes(nodes, layouts);
    this.gets = new Gets(nodes, layouts);
    this.searches = new Searches(nodes, layouts);
    this.counts = new Counts(nodes, layouts);
    this.nearests = new Nearests(nodes, layouts);
  }

  @Override
  public void put(PutRequest request, StreamObserver<PutResponse> caller) {
    workers.write(caller, () -> writes.put(RequestRules.check(request)));
  }

  @Override
  public void delete(DeleteRequest request, StreamObserver<DeleteResponse> caller) {
    workers.write(caller, () -> writes.delete(RequestRules.check(request)));
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> caller) {
    workers.answer(caller, () -> gets.get(RequestRules.check(request)));
  }

  @Override
  public void search(SearchRequest request, StreamObserver<SearchResponse> caller) {
    workers.stream(caller, out -> searches.search(RequestRules.check(request), out));
  }

  @Override
  public void count(CountRequest request, StreamObserver<CountResponse> caller) {
    workers.answer(caller, () -> counts.count(RequestRules.check(request)));
  }

  @Override
  public void nearest(NearestRequest request, StreamObserver<NearestResponse> caller) {
    workers.answer(caller, () -> nearests.nearest(RequestRules.check(request)));
  }

  @Override
  public void watch(WatchRequest request, StreamObserver<WatchResponse> caller) {
    caller.onError(RequestRules.unimplemented("Watch"));
  }
}

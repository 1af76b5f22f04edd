package io.quadshard.router.grpc;

import io.grpc.ServerServiceDefinition;
import io.grpc.stub.StreamObserver;
import io.quadshard.router.service.PointOperations;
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
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;

/** The gRPC handler of the public PointService. */
final class PointHandler extends PointServiceGrpc.PointServiceImplBase {
  private final PointOperations points;

  PointHandler(PointOperations points) {
    this.points = points;
  }

  @Override
  public void put(PutRequest request, StreamObserver<PutResponse> out) {
    GrpcCalls.unary(points::put, request, out);
  }

  @Override
  public StreamObserver<PutRequest> putStream(StreamObserver<PutStreamResponse> out) {
    return PutStreamCall.start(points, out);
  }

  @Override
  public void delete(DeleteRequest request, StreamObserver<DeleteResponse> out) {
    GrpcCalls.unary(points::delete, request, out);
  }

  @Override
  public void claim(ClaimRequest request, StreamObserver<ClaimResponse> out) {
    GrpcCalls.unary(points::claim, request, out);
  }

  @Override
  public void locate(LocateRequest request, StreamObserver<LocateResponse> out) {
    GrpcCalls.unary(points::locate, request, out);
  }

  @Override
  public void countZones(CountZonesRequest request, StreamObserver<CountZonesResponse> out) {
    GrpcCalls.unary(points::countZones, request, out);
  }

  @Override
  public void getBounds(GetBoundsRequest request, StreamObserver<GetBoundsResponse> out) {
    GrpcCalls.unary(points::getBounds, request, out);
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> out) {
    GrpcCalls.unary(points::get, request, out);
  }

  @Override
  public void count(CountRequest request, StreamObserver<CountResponse> out) {
    GrpcCalls.unary(points::count, request, out);
  }

  @Override
  public void nearest(NearestRequest request, StreamObserver<NearestResponse> out) {
    GrpcCalls.unary(points::nearest, request, out);
  }

  @Override
  public void density(DensityRequest request, StreamObserver<DensityResponse> out) {
    GrpcCalls.unary(points::density, request, out);
  }

  @Override
  public void hotspots(HotspotsRequest request, StreamObserver<HotspotsResponse> out) {
    GrpcCalls.unary(points::hotspots, request, out);
  }

  @Override
  public void batch(BatchRequest request, StreamObserver<BatchResponse> out) {
    GrpcCalls.unary(points::batch, request, out);
  }

  @Override
  public void watch(WatchRequest request, StreamObserver<WatchResponse> out) {
    GrpcCalls.stream(points::watch, request, out);
  }

  /** The service, with a Search that sends its pages as the shards encoded them. */
  ServerServiceDefinition definition() {
    return EncodedReplies.in(
        bindService(),
        PointServiceGrpc.getSearchMethod(),
        (request, out) -> GrpcCalls.stream(points::search, request, out));
  }
}

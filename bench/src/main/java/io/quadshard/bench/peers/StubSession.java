package io.quadshard.bench.peers;

import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.stub.ClientCallStreamObserver;
import io.grpc.stub.ClientResponseObserver;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.Location;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Point;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.SearchRequest;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * A collection behind a generated stub on a channel with gRPC's defaults, which is what a program
 * in another language has. All threads share it. It sends no request ids.
 */
final class StubSession implements Store.Session, AutoCloseable {

  private final String collection;
  private final ManagedChannel channel;
  private final PointServiceGrpc.PointServiceBlockingStub points;

  StubSession(Address server, String collection) {
    this.collection = collection;
    this.channel =
        Grpc.newChannelBuilder(server.toString(), InsecureChannelCredentials.create()).build();
    this.points = PointServiceGrpc.newBlockingStub(channel);
  }

  private PutRequest request(Fleet fleet, int[] records) {
    return PutRequest.newBuilder()
        .setCollection(collection)
        .addAllRecords(fleet.records(records))
        .build();
  }

  @Override
  public void put(Fleet fleet, int[] records) {
    points.put(request(fleet, records));
  }

  @Override
  public void stream(Fleet fleet, Stream<int[]> puts) {
    Iterator<int[]> rest = puts.iterator();
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    PointServiceGrpc.newStub(channel)
        .putStream(
            new ClientResponseObserver<PutRequest, PutStreamResponse>() {
              private long unanswered;
              private boolean isSent;

              @Override
              public void beforeStart(ClientCallStreamObserver<PutRequest> requests) {
                requests.setOnReadyHandler(
                    () -> {
                      for (; requests.isReady() && rest.hasNext(); unanswered++) {
                        requests.onNext(request(fleet, rest.next()));
                      }
                      if (!rest.hasNext() && !isSent) {
                        isSent = true;
                        requests.onCompleted();
                      }
                    });
              }

              @Override
              public void onNext(PutStreamResponse answer) {
                unanswered--;
                if (answer.hasError()) {
                  ended.completeExceptionally(Errors.unpack(answer.getError()));
                }
              }

              @Override
              public void onError(Throwable error) {
                ended.completeExceptionally(error);
              }

              @Override
              public void onCompleted() {
                ended.complete(unanswered == 0);
              }
            });
    if (!Calls.join(ended)) {
      throw new IllegalStateException("a stream ended with requests unanswered");
    }
  }

  @Override
  public void nearest(double x, double y, int records, Store.Sink sink) {
    points
        .nearest(
            NearestRequest.newBuilder()
                .setCollection(collection)
                .setPoint(Records.point(x, y))
                .setLimit(records)
                .setPointsOnly(true)
                .build())
        .getNeighborsList()
        .forEach(neighbor -> GrpcStore.give(neighbor.getRecord(), sink));
  }

  @Override
  public void search(double x, double y, double metres, Store.Sink sink) {
    points
        .search(
            SearchRequest.newBuilder()
                .setCollection(collection)
                .setRegion(Shapes.circle(x, y, metres))
                .setPointsOnly(true)
                .build())
        .forEachRemaining(
            page -> page.getRecordsList().forEach(record -> GrpcStore.give(record, sink)));
  }

  @Override
  public long count(double x, double y, double metres) {
    return points
        .count(
            CountRequest.newBuilder()
                .setCollection(collection)
                .setRegion(Shapes.circle(x, y, metres))
                .build())
        .getCount();
  }

  @Override
  public List<List<String>> zonesAt(String zones, List<Point> places) {
    return points
        .locate(LocateRequest.newBuilder().setCollection(zones).addAllPoints(places).build())
        .getLocationsList()
        .stream()
        .<List<String>>map(Location::getIdsList)
        .toList();
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}

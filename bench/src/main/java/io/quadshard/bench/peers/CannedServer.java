package io.quadshard.bench.peers;

import io.grpc.stub.StreamObserver;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.Records;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.LocateResponse;
import io.quadshard.v1.Location;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/**
 * A gRPC server that stores nothing, and answers on its network thread with replies that it made
 * beforehand. Its rates are the ceiling for any gRPC store.
 */
public final class CannedServer extends PointServiceGrpc.PointServiceImplBase {
  static final String READY = "canned replies are ready";

  private final LocateResponse zone =
      LocateResponse.newBuilder().addLocations(Location.newBuilder().addIds("50000")).build();
  private final SearchResponse small;
  private final SearchResponse large;
  private final NearestResponse nearest;
  private final Map<Integer, PutResponse> puts = new ConcurrentHashMap<>();

  private CannedServer(int small, int large) {
    this.small = SearchResponse.newBuilder().addAllRecords(records(small)).build();
    this.large = SearchResponse.newBuilder().addAllRecords(records(large)).build();
    this.nearest =
        NearestResponse.newBuilder()
            .addAllNeighbors(
                records(Scenario.NEIGHBORS).stream()
                    .map(record -> Neighbor.newBuilder().setRecord(record).setDistance(1).build())
                    .toList())
            .build();
  }

  /** Takes an address, and the records in a small circle and in a large one. */
  public static void main(String[] args) throws IOException {
    Address address = Address.parse(args[0]);
    Transport.start(
        Transport.listener(address)
            .directExecutor()
            .addService(new CannedServer(Integer.parseInt(args[1]), Integer.parseInt(args[2]))),
        address);
    System.out.println(READY);
    // Ends with its parent.
    System.in.transferTo(OutputStream.nullOutputStream());
  }

  private static List<Record> records(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> Records.of(Fleet.id(500_000 + i), 1, 2))
        .toList();
  }

  @Override
  public void put(PutRequest request, StreamObserver<PutResponse> caller) {
    answer(
        caller,
        puts.computeIfAbsent(
            request.getRecordsCount(),
            count ->
                PutResponse.newBuilder()
                    .addAllVersions(Collections.nCopies(count, 1_000_000L))
                    .addAllOutcomes(Collections.nCopies(count, Outcome.OUTCOME_APPLIED))
                    .build()));
  }

  @Override
  public void search(SearchRequest request, StreamObserver<SearchResponse> caller) {
    answer(
        caller,
        request.getRegion().getCircle().getRadius() > Scenario.SMALL_METRES ? large : small);
  }

  @Override
  public void nearest(NearestRequest request, StreamObserver<NearestResponse> caller) {
    answer(caller, nearest);
  }

  @Override
  public void locate(LocateRequest request, StreamObserver<LocateResponse> caller) {
    answer(caller, zone);
  }

  @Override
  public void count(CountRequest request, StreamObserver<CountResponse> caller) {
    answer(caller, CountResponse.newBuilder().setCount(1).build());
  }

  private static <R> void answer(StreamObserver<R> caller, R reply) {
    caller.onNext(reply);
    caller.onCompleted();
  }
}

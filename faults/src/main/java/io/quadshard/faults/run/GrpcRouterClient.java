package io.quadshard.faults.run;

import com.google.protobuf.ByteString;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.StreamObserver;
import io.quadshard.faults.traffic.RouterClient;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Pages;
import io.quadshard.rpc.Transport;
import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.AckEventsResponse;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteHookRequest;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetHookRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.GetShardMapRequest;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.HookStatus;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.LocateResponse;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PullEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.SetHookRequest;
import io.quadshard.v1.Split;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** A client of one router over gRPC, with no retries. */
final class GrpcRouterClient implements RouterClient {
  private static final int DEADLINE_SECONDS = 6;

  private final Supplier<Address> router;
  private final Map<Address, ManagedChannel> channels = new ConcurrentHashMap<>();

  /** The router's address may change. */
  GrpcRouterClient(Supplier<Address> router) {
    this.router = router;
  }

  private ManagedChannel channel() {
    return channels.computeIfAbsent(router.get(), Transport::dial);
  }

  private PointServiceGrpc.PointServiceBlockingStub points() {
    channel().resetConnectBackoff();
    return PointServiceGrpc.newBlockingStub(channel())
        .withDeadlineAfter(DEADLINE_SECONDS, TimeUnit.SECONDS);
  }

  @Override
  public PutResponse put(PutRequest request) {
    return points().put(request);
  }

  @Override
  public List<PutStreamResponse> putStream(List<PutRequest> requests) {
    List<PutStreamResponse> answers = new ArrayList<>();
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    StreamObserver<PutRequest> stream =
        ClientCalls.asyncBidiStreamingCall(
            channel().newCall(PointServiceGrpc.getPutStreamMethod(), points().getCallOptions()),
            new StreamObserver<>() {
              @Override
              public void onNext(PutStreamResponse answer) {
                answers.add(answer);
              }

              @Override
              public void onError(Throwable error) {
                ended.complete(false);
              }

              @Override
              public void onCompleted() {
                ended.complete(true);
              }
            });
    requests.forEach(stream::onNext);
    stream.onCompleted();
    Calls.join(ended);
    return answers;
  }

  @Override
  public DeleteResponse delete(DeleteRequest request) {
    return points().delete(request);
  }

  @Override
  public GetResponse get(GetRequest request) {
    return points().get(request);
  }

  @Override
  public CountResponse count(CountRequest request) {
    return points().count(request);
  }

  @Override
  public LocateResponse locate(LocateRequest request) {
    return points().locate(request);
  }

  @Override
  public NearestResponse nearest(NearestRequest request) {
    return points().nearest(request);
  }

  @Override
  public SearchResponse search(SearchRequest request) {
    SearchResponse.Builder whole = SearchResponse.newBuilder();
    points().search(request).forEachRemaining(whole::mergeFrom);
    return whole.build();
  }

  @Override
  public ClaimResponse claim(ClaimRequest request) {
    return points().claim(request);
  }

  @Override
  public BatchResponse batch(BatchRequest request) {
    return points().batch(request);
  }

  @Override
  public void watch(WatchRequest request, Predicate<WatchResponse> reader) {
    read(PointServiceGrpc.getWatchMethod(), request, reader);
  }

  @Override
  public void pullEvents(String hook, Predicate<PullEventsResponse> reader) {
    read(
        HookServiceGrpc.getPullEventsMethod(),
        PullEventsRequest.newBuilder().setHook(hook).build(),
        reader);
  }

  private <Q, R> void read(MethodDescriptor<Q, R> method, Q request, Predicate<R> reader) {
    try (Pages<Q, R> pages =
        Pages.start(channel().newCall(method, points().getCallOptions()), request)) {
      for (boolean more = true; more; ) {
        more = reader.test(pages.next().orElseThrow());
      }
    }
  }

  private HookServiceGrpc.HookServiceBlockingStub hooks() {
    return HookServiceGrpc.newBlockingStub(channel())
        .withDeadlineAfter(DEADLINE_SECONDS, TimeUnit.SECONDS);
  }

  @Override
  public Hook setHook(Hook hook) {
    return hooks().setHook(SetHookRequest.newBuilder().setHook(hook).build()).getHook();
  }

  @Override
  public void deleteHook(String name) {
    hooks().deleteHook(DeleteHookRequest.newBuilder().setName(name).build());
  }

  @Override
  public HookStatus hookStatus(String name) {
    return hooks().getHook(GetHookRequest.newBuilder().setName(name).build()).getInfo().getStatus();
  }

  @Override
  public AckEventsResponse ackEvents(String hook, ByteString token) {
    return hooks()
        .ackEvents(AckEventsRequest.newBuilder().setHook(hook).setAckToken(token).build());
  }

  @Override
  public List<String> pivots(String collection) {
    return pivots(
            AdminServiceGrpc.newBlockingStub(channel())
                .withDeadlineAfter(DEADLINE_SECONDS, TimeUnit.SECONDS)
                .getShardMap(GetShardMapRequest.newBuilder().setCollection(collection).build())
                .getRoot())
        .toList();
  }

  private static Stream<String> pivots(MapNode node) {
    Split split = node.getSplit();
    return node.hasShard()
        ? Stream.empty()
        : Stream.concat(
            Stream.of(split.getPivot().getId()),
            Stream.of(split.getNe(), split.getNw(), split.getSw(), split.getSe())
                .flatMap(GrpcRouterClient::pivots));
  }
}

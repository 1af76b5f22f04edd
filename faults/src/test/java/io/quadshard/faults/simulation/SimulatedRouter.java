package io.quadshard.faults.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.grpc.MethodDescriptor;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.faults.traffic.RouterClient;
import io.quadshard.router.access.Caller;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.nodeclient.ShardStream;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.service.PutStream;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.AckEventsResponse;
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
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookStatus;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.LocateResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PullEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.SetHookRequest;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A router's real logic over the wire. It may die at any call, and start again knowing nothing. */
final class SimulatedRouter implements RouterClient, NodeClient {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private final Scheduler scheduler;
  private final SimulatedNetwork network;
  private final Supplier<ClusterView> view;
  private ServiceLayer services;

  /** If set, the answer to the next lookup. */
  private CatalogEntry staleEntry;

  SimulatedRouter(Scheduler scheduler, SimulatedNetwork network, Supplier<ClusterView> view) {
    this.scheduler = scheduler;
    this.network = network;
    this.view = view;
    restart();
    scheduler.every(Limits.WATCH_HEARTBEAT, () -> true, () -> services.heartbeat());
  }

  private void restart() {
    Executor events = task -> scheduler.after(0, task);
    services =
        new ServiceLayer(
            this,
            roster -> {},
            null,
            new ServiceLayer.Executors(events, events, events),
            new SimpleMeterRegistry());
  }

  /** Becomes a router that has been idle since the collection had this entry. */
  void goBackTo(CatalogEntry entry) {
    restart();
    staleEntry = entry;
  }

  @Override
  public PutResponse put(PutRequest request) {
    return Calls.join(services.points().put(Caller.UNRESTRICTED, request));
  }

  @Override
  public List<PutStreamResponse> putStream(List<PutRequest> requests) {
    StreamConnection connection = new StreamConnection(requests.iterator());
    connection.stream = services.points().putStream(Caller.UNRESTRICTED, connection);
    if (network.faulty && scheduler.chance(0.2)) {
      scheduler.after(scheduler.random.nextInt(60), connection::cut);
    }
    var unused = connection.stream.ended().whenComplete((done, error) -> connection.hangUp());
    return Calls.join(connection.heard);
  }

  /** A stream's connection. When it is cut the caller knows at once, and the router much later. */
  private final class StreamConnection implements PutStream.Port {
    final CompletableFuture<List<PutStreamResponse>> heard = new CompletableFuture<>();
    private final Iterator<PutRequest> requests;
    private final List<PutStreamResponse> answers = new ArrayList<>();
    PutStream stream;

    StreamConnection(Iterator<PutRequest> requests) {
      this.requests = requests;
    }

    void hangUp() {
      heard.complete(List.copyOf(answers));
    }

    void cut() {
      hangUp();
      scheduler.after(scheduler.random.nextInt(300), () -> stream.interrupt(Errors.callerGone()));
    }

    @Override
    public void read() {
      executor()
          .execute(
              () -> {
                if (requests.hasNext()) {
                  stream.offer(requests.next());
                } else {
                  stream.halfClose();
                }
              });
    }

    @Override
    public CompletableFuture<?> send(PutStreamResponse answer) {
      return CompletableFuture.completedFuture(answers.add(answer));
    }

    @Override
    public Executor executor() {
      return task -> scheduler.after(0, task);
    }
  }

  @Override
  public DeleteResponse delete(DeleteRequest request) {
    return Calls.join(services.points().delete(Caller.UNRESTRICTED, request));
  }

  @Override
  public GetResponse get(GetRequest request) {
    return Calls.join(services.points().get(Caller.UNRESTRICTED, request));
  }

  @Override
  public CountResponse count(CountRequest request) {
    return Calls.join(services.points().count(Caller.UNRESTRICTED, request));
  }

  @Override
  public LocateResponse locate(LocateRequest request) {
    return Calls.join(services.points().locate(Caller.UNRESTRICTED, request));
  }

  @Override
  public NearestResponse nearest(NearestRequest request) {
    return Calls.join(services.points().nearest(Caller.UNRESTRICTED, request));
  }

  @Override
  public BatchResponse batch(BatchRequest request) {
    return Calls.join(services.points().batch(Caller.UNRESTRICTED, request));
  }

  @Override
  public ClaimResponse claim(ClaimRequest request) {
    return Calls.join(services.points().claim(Caller.UNRESTRICTED, request));
  }

  @Override
  public SearchResponse search(SearchRequest request) {
    SearchResponse.Builder whole = SearchResponse.newBuilder();
    Calls.join(
        services
            .points()
            .search(
                Caller.UNRESTRICTED,
                request,
                page ->
                    CompletableFuture.completedFuture(whole.mergeFrom(RecordPage.decode(page)))));
    return whole.build();
  }

  @Override
  public CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query) {
    return send(shard.group(), ShardServiceGrpc.getSearchMethod(), query)
        .thenApply(
            pages ->
                new ShardStream() {
                  private final Iterator<ShardReply> rest = pages.iterator();

                  @Override
                  public ShardReply first() {
                    return pages.get(0);
                  }

                  @Override
                  public CompletableFuture<Optional<ShardReply>> next() {
                    return CompletableFuture.completedFuture(
                        rest.hasNext() ? Optional.of(rest.next()) : Optional.empty());
                  }

                  @Override
                  public void close() {}
                });
  }

  @Override
  public Hook setHook(Hook hook) {
    return Calls.join(
            services
                .hooks()
                .setHook(Caller.UNRESTRICTED, SetHookRequest.newBuilder().setHook(hook).build()))
        .getHook();
  }

  @Override
  public void deleteHook(String name) {
    Calls.join(
        services
            .hooks()
            .deleteHook(Caller.UNRESTRICTED, DeleteHookRequest.newBuilder().setName(name).build()));
  }

  @Override
  public HookStatus hookStatus(String name) {
    return Calls.join(
            services
                .hooks()
                .getHook(Caller.UNRESTRICTED, GetHookRequest.newBuilder().setName(name).build()))
        .getInfo()
        .getStatus();
  }

  @Override
  public AckEventsResponse ackEvents(String hook, ByteString token) {
    return Calls.join(
        services
            .hooks()
            .ackEvents(
                Caller.UNRESTRICTED,
                AckEventsRequest.newBuilder().setHook(hook).setAckToken(token).build()));
  }

  @Override
  public void pullEvents(String hook, Predicate<PullEventsResponse> reader) {
    read(
        out ->
            services
                .hooks()
                .pullEvents(
                    Caller.UNRESTRICTED, PullEventsRequest.newBuilder().setHook(hook).build(), out),
        reader);
  }

  @Override
  public void watch(WatchRequest request, Predicate<WatchResponse> reader) {
    read(out -> services.points().watch(Caller.UNRESTRICTED, request, out), reader);
  }

  private <R> void read(Function<ReplySink<R>, CompletableFuture<?>> call, Predicate<R> reader) {
    Connection<R> connection = new Connection<>();
    var unused = call.apply(connection).whenComplete((never, why) -> connection.fail(why));
    for (boolean more = true; more; ) {
      more = reader.test(connection.take());
      if (scheduler.chance(0.02)) {
        Calls.sleep(scheduler.random.nextInt(1_000));
      }
    }
    connection.hangUp();
  }

  /** A stream's connection, which holds one response at a time. */
  private static final class Connection<R> implements ReplySink<R> {
    private CompletableFuture<R> next = new CompletableFuture<>();
    private CompletableFuture<Boolean> taken = new CompletableFuture<>();
    private Throwable failure;

    R take() {
      if (failure != null) {
        return Calls.join(CompletableFuture.failedFuture(failure));
      }
      R response = Calls.join(next);
      CompletableFuture<Boolean> room = taken;
      next = new CompletableFuture<>();
      taken = new CompletableFuture<>();
      room.complete(true);
      return response;
    }

    @Override
    public CompletableFuture<?> send(R response) {
      next.complete(response);
      return taken;
    }

    void fail(Throwable why) {
      failure = why;
      next.completeExceptionally(why);
    }

    void hangUp() {
      taken.completeExceptionally(Errors.callerGone());
    }
  }

  @Override
  public List<String> pivots(String collection) {
    CatalogEntry entry =
        Calls.join(
            Futures.recover(
                callMetadata(
                    MetadataServiceGrpc.getLookupMethod(),
                    CollectionName.newBuilder().setName(collection).build()),
                error ->
                    CompletableFuture.failedFuture(Errors.unavailable(Errors.describe(error)))));
    return Layout.of(entry.getLayout()).map().splits().stream()
        .map(split -> new String(split.pivot().id(), UTF_8))
        .toList();
  }

  @Override
  public ClusterView view() {
    return view.get();
  }

  @Override
  public CompletableFuture<ClusterView> awaitView() {
    return CompletableFuture.completedFuture(view());
  }

  @Override
  public String leader(int group) {
    return "n" + group;
  }

  @Override
  @SuppressWarnings("unchecked") // The method gives the type.
  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    if (staleEntry != null && method.equals(MetadataServiceGrpc.getLookupMethod())) {
      R entry = (R) staleEntry;
      staleEntry = null;
      return CompletableFuture.completedFuture(entry);
    }
    return send(group, method, request).thenApply(replies -> replies.get(0));
  }

  @Override
  public CompletableFuture<WriteReply> write(
      Layout layout, WriteRequest write, Consumer<Throwable> onFailedAttempt) {
    return send(
            write.getScope().getGroup(),
            IdTableServiceGrpc.getWriteMethod(),
            write,
            onFailedAttempt)
        .thenApply(replies -> replies.get(0));
  }

  @Override
  public <Q, R> CompletableFuture<R> callMetadataWithoutTimeout(
      MethodDescriptor<Q, R> method, Q request) {
    return callMetadata(method, request);
  }

  @Override
  public CompletableFuture<List<StoredLayout>> localLayouts(CollectionName name) {
    return CompletableFuture.completedFuture(List.of());
  }

  private <Q, R> CompletableFuture<List<R>> send(
      int group, MethodDescriptor<Q, R> method, Q request) {
    return send(group, method, request, failure -> {});
  }

  private <Q, R> CompletableFuture<List<R>> send(
      int group, MethodDescriptor<Q, R> method, Q request, Consumer<Throwable> onFailedAttempt) {
    if (network.faulty && scheduler.chance(0.003)) {
      services.endStreams();
      restart();
      return CompletableFuture.failedFuture(Errors.unavailable("the router died"));
    }
    return network.call(group, method, request, TIMEOUT, onFailedAttempt);
  }
}

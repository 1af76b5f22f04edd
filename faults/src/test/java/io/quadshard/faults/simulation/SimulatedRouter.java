package io.quadshard.faults.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.faults.traffic.RouterClient;
import io.quadshard.router.get.Gets;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.nodeclient.ShardStream;
import io.quadshard.router.query.Batches;
import io.quadshard.router.query.Counts;
import io.quadshard.router.query.Nearests;
import io.quadshard.router.query.Searches;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.watch.Subscriber;
import io.quadshard.router.watch.Watches;
import io.quadshard.router.write.Writes;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A router's real logic over the wire. It may die at any call, and start again knowing nothing. */
final class SimulatedRouter implements RouterClient, NodeClient {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Scheduler scheduler;
  private final SimulatedNetwork network;
  private final ClusterView view;
  private LayoutCache layouts;
  private Watches watches;

  SimulatedRouter(Scheduler scheduler, SimulatedNetwork network, int dataGroups) {
    this.scheduler = scheduler;
    this.network = network;
    this.view =
        new ClusterView(
            new Topology(
                Roster.newBuilder()
                    .addAllGroups(Collections.nCopies(1 + dataGroups, Names.getDefaultInstance()))
                    .build()),
            Map.of());
    restart();
    scheduler.every(Limits.WATCH_HEARTBEAT, () -> true, () -> watches.heartbeat());
  }

  private void restart() {
    layouts = new LayoutCache(this);
    watches = new Watches(this, layouts, task -> scheduler.after(0, task));
  }

  @Override
  public PutResponse put(PutRequest request) {
    return new Writes(this, layouts).put(request);
  }

  @Override
  public DeleteResponse delete(DeleteRequest request) {
    return new Writes(this, layouts).delete(request);
  }

  @Override
  public GetResponse get(GetRequest request) {
    return new Gets(this, layouts).get(request);
  }

  @Override
  public List<Record> search(SearchRequest request) {
    List<Record> records = new ArrayList<>();
    new Searches(this, layouts)
        .search(request, page -> records.addAll(RecordPage.decode(page).getRecordsList()));
    return records;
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
                  public Optional<ShardReply> next() {
                    return rest.hasNext() ? Optional.of(rest.next()) : Optional.empty();
                  }

                  @Override
                  public void close() {}
                });
  }

  @Override
  public CountResponse count(CountRequest request) {
    return new Counts(this, layouts).count(request);
  }

  @Override
  public NearestResponse nearest(NearestRequest request) {
    return new Nearests(this, layouts).nearest(request);
  }

  @Override
  public BatchResponse batch(BatchRequest request) {
    return new Batches(this, layouts).run(request, query -> {});
  }

  @Override
  public void watch(WatchRequest request, Predicate<WatchResponse> reader) {
    Connection connection = new Connection(watches);
    watches.open(request, connection);
    for (boolean more = true; more; ) {
      more = reader.test(connection.take());
      if (scheduler.chance(0.02)) {
        Calls.pause(scheduler.random.nextInt(1_000));
      }
    }
    connection.gone = true;
    connection.owner.wake(connection);
  }

  /** Holds one response at a time. */
  private static final class Connection implements Subscriber {
    private final Watches owner;
    private CompletableFuture<WatchResponse> next = new CompletableFuture<>();
    private StatusRuntimeException failure;
    private boolean gone;

    Connection(Watches owner) {
      this.owner = owner;
    }

    WatchResponse take() {
      if (failure != null) {
        throw failure;
      }
      WatchResponse response = Calls.join(next);
      next = new CompletableFuture<>();
      owner.wake(this);
      return response;
    }

    @Override
    public boolean isReady() {
      return !next.isDone();
    }

    @Override
    public boolean isGone() {
      return gone;
    }

    @Override
    public void send(WatchResponse response) {
      next.complete(response);
    }

    @Override
    public void fail(StatusRuntimeException why) {
      failure = why;
      next.completeExceptionally(why);
    }
  }

  @Override
  public List<String> pivots(String collection) {
    return Layout.of(layouts.lookUp(collection).getLayout()).map().splits().stream()
        .map(split -> new String(split.pivot().id(), UTF_8))
        .toList();
  }

  @Override
  public ClusterView view() {
    return view;
  }

  @Override
  public String leader(int group) {
    return "n" + group;
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    return send(group, method, request).thenApply(replies -> replies.get(0));
  }

  @Override
  public <Q, R> R awaitMetadata(MethodDescriptor<Q, R> method, Q request) {
    return askMetadata(method, request);
  }

  @Override
  public List<StoredLayout> localLayouts(CollectionName name) {
    return List.of();
  }

  private <Q, R> CompletableFuture<List<R>> send(
      int group, MethodDescriptor<Q, R> method, Q request) {
    if (network.faulty && scheduler.chance(0.003)) {
      watches.stop();
      restart();
      return CompletableFuture.failedFuture(Errors.unavailable("the router died"));
    }
    return network
        .call(group, method, request, PATIENCE, () -> Errors.unavailable("out of reach"))
        .exceptionallyCompose(
            error ->
                CompletableFuture.failedFuture(
                    Status.fromThrowable(error).getCode() == Status.Code.ABORTED
                        ? Errors.unavailable(Errors.describe(error))
                        : error));
  }
}

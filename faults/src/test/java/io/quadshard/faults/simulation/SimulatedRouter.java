package io.quadshard.faults.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.faults.traffic.Front;
import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordPage;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.Names;
import io.quadshard.proto.internal.Roster;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.internal.StoredLayout;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.byid.Gets;
import io.quadshard.router.byid.Writes;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.link.ShardStream;
import io.quadshard.router.query.Batches;
import io.quadshard.router.query.Counts;
import io.quadshard.router.query.Nearests;
import io.quadshard.router.query.Searches;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.watch.Subscriber;
import io.quadshard.router.watch.Watches;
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
final class SimulatedRouter implements Front, Nodes {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final World world;
  private final Wire wire;
  private final Census census;
  private Layouts layouts;
  private Watches watches;

  SimulatedRouter(World world, Wire wire, int dataGroups) {
    this.world = world;
    this.wire = wire;
    this.census =
        new Census(
            new Topology(
                Roster.newBuilder()
                    .addAllGroups(Collections.nCopies(1 + dataGroups, Names.getDefaultInstance()))
                    .build()),
            Map.of());
    restart();
    world.every(Limits.WATCH_HEARTBEAT, () -> true, () -> watches.beat());
  }

  private void restart() {
    layouts = new Layouts(this);
    watches = new Watches(this, layouts, task -> world.after(0, task));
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
      if (world.chance(0.02)) {
        Calls.pause(world.random.nextInt(1_000));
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
  public Census census() {
    return census;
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
    if (wire.faulty && world.chance(0.003)) {
      watches.stop();
      restart();
      return CompletableFuture.failedFuture(Errors.unavailable("the router died"));
    }
    return wire.call(group, method, request, PATIENCE, () -> Errors.unavailable("out of reach"))
        .exceptionallyCompose(
            error ->
                CompletableFuture.failedFuture(
                    Status.fromThrowable(error).getCode() == Status.Code.ABORTED
                        ? Errors.unavailable(Errors.describe(error))
                        : error));
  }
}

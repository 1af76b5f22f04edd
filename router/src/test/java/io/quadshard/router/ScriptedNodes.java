package io.quadshard.router;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.SynchronizationContext;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.map.Slices;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.nodeclient.ShardStream;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Collection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Nodes that answer as a test says, behind a real service layer. They have one collection, whose
 * root is at (0, 0) and whose shards 1 to 4 (NE, NW, SW and SE) are in groups 1 to 4.
 */
public final class ScriptedNodes implements NodeClient {
  public static final String COLLECTION = "fleet";

  private record Call(MethodDescriptor<?, ?> method, Object request) {}

  private final Map<MethodDescriptor<?, ?>, Function<Object, CompletableFuture<?>>> scripts =
      new ConcurrentHashMap<>();
  private final List<Call> calls = Collections.synchronizedList(new ArrayList<>());
  private final ClusterView view =
      new ClusterView(
          new Topology(
              Roster.newBuilder()
                  .addAllGroups(Collections.nCopies(5, Names.getDefaultInstance()))
                  .build()),
          Map.of());

  public volatile long epoch = 1;

  /** Every write first has an attempt that fails so, unless this is null. */
  public volatile Throwable earlierAttempt;

  public volatile Function<ShardQuery, List<ShardReply>> pages;
  public final AtomicInteger pagesRead = new AtomicInteger();
  public final AtomicInteger openStreams = new AtomicInteger();

  public ScriptedNodes() {
    answer(
        MetadataServiceGrpc.getLookupMethod(),
        name -> {
          if (!name.getName().equals(COLLECTION)) {
            throw Errors.noSuchCollection(name.getName());
          }
          return CatalogEntry.newBuilder().setLayout(layoutAt(epoch).store()).build();
        });
  }

  public static Layout layoutAt(long epoch) {
    List<ShardMap> shards =
        IntStream.rangeClosed(1, 4).<ShardMap>mapToObj(id -> new Leaf(id, id)).toList();
    return new Layout(
        1,
        Collection.newBuilder().setName(COLLECTION).build(),
        epoch,
        new ShardMap.Split(Key.of(0, 0, ""), shards),
        4,
        7);
  }

  /** A service layer that runs every step on the thread which has it in hand. */
  public ServiceLayer services(Tokens tokens) {
    Executor watches =
        new SynchronizationContext(
            (thread, error) -> {
              throw new AssertionError(error);
            });
    return new ServiceLayer(
        this,
        roster -> {},
        tokens,
        new ServiceLayer.Executors(Runnable::run, Runnable::run, watches),
        new SimpleMeterRegistry());
  }

  /** An id whose slice of the id table is in this group. */
  public static String idIn(int group) {
    return IntStream.range(0, 100)
        .mapToObj(i -> "id" + i)
        .filter(id -> Slices.familyOf(id.getBytes(UTF_8), 4) == group)
        .findFirst()
        .orElseThrow();
  }

  public static void assertFails(CompletableFuture<?> call, Status.Code code, String... words) {
    assertThatThrownBy(() -> Calls.join(call))
        .isExactlyInstanceOf(StatusRuntimeException.class)
        .hasMessageStartingWith(code.name())
        .hasMessageContainingAll(
            Stream.concat(Stream.of(":"), Stream.of(words)).toArray(String[]::new));
  }

  /** A script that throws fails the call. */
  public <Q, R> void answer(MethodDescriptor<Q, R> method, Function<Q, R> script) {
    answerLater(method, request -> CompletableFuture.completedFuture(script.apply(request)));
  }

  @SuppressWarnings("unchecked")
  public <Q, R> void answerLater(
      MethodDescriptor<Q, R> method, Function<Q, CompletableFuture<R>> script) {
    scripts.put(method, request -> script.apply((Q) request));
  }

  @SuppressWarnings("unchecked")
  public <Q> List<Q> requests(MethodDescriptor<Q, ?> method) {
    return List.copyOf(calls).stream()
        .filter(call -> call.method.equals(method))
        .map(call -> (Q) call.request)
        .toList();
  }

  @Override
  public ClusterView view() {
    return view;
  }

  @Override
  public CompletableFuture<ClusterView> awaitView() {
    return CompletableFuture.completedFuture(view);
  }

  @Override
  public String leader(int group) {
    return "n" + group;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request) {
    calls.add(new Call(method, request));
    return Futures.start(() -> (CompletableFuture<R>) scripts.get(method).apply(request));
  }

  @Override
  public CompletableFuture<WriteReply> write(
      Layout layout, WriteRequest write, Consumer<Throwable> onFailedAttempt) {
    Optional.ofNullable(earlierAttempt).ifPresent(onFailedAttempt);
    return call(
            write.getScope().getGroup(),
            () -> "a slice",
            IdTableServiceGrpc.getWriteMethod(),
            write)
        .whenComplete((reply, error) -> Optional.ofNullable(error).ifPresent(onFailedAttempt));
  }

  @Override
  public CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query) {
    return Futures.start(
        () -> CompletableFuture.completedFuture(new ScriptedStream(pages.apply(query))));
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

  private final class ScriptedStream implements ShardStream {
    private final ShardReply first;
    private final Iterator<ShardReply> rest;

    ScriptedStream(List<ShardReply> all) {
      this.first = all.get(0);
      this.rest = all.iterator();
      openStreams.incrementAndGet();
    }

    @Override
    public ShardReply first() {
      return first;
    }

    @Override
    public CompletableFuture<Optional<ShardReply>> next() {
      pagesRead.incrementAndGet();
      return CompletableFuture.completedFuture(
          rest.hasNext() ? Optional.of(rest.next()) : Optional.empty());
    }

    @Override
    public void close() {
      openStreams.decrementAndGet();
    }
  }
}

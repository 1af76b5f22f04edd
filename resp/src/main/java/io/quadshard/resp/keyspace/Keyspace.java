package io.quadshard.resp.keyspace;

import com.google.common.collect.Lists;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.router.access.Caller;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.ListCollectionsRequest;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * One caller's view of the store. A key is a collection on the globe. One that is missing reads as
 * empty, and a put creates it.
 */
public final class Keyspace {
  private static final MemoryBudget RESULTS =
      new MemoryBudget("the results of Redis and Tile38 commands");

  /** A key may be dropped again between its creation and the write. */
  private static final int CREATIONS = 8;

  private static final int KEYS_AT_ONCE = 64;

  /** A delete waits no longer to learn whether it has emptied its key. */
  private static final long EMPTINESS_MILLIS = 250;

  private final ServiceLayer services;
  private final Caller caller;
  private final Caller metered;
  private final Context context;
  private final EventLoop loop;
  private final WriteBatcher batcher;

  /** Its calls end when {@code context} is cancelled. */
  public Keyspace(
      ServiceLayer services, Caller caller, Context context, EventLoop loop, WriteBatcher batcher) {
    this.services = services;
    this.caller = caller.unmetered();
    this.metered = caller;
    this.context = context;
    this.loop = loop;
    this.batcher = batcher;
  }

  public Caller caller() {
    return caller;
  }

  /**
   * Counts a command on a key as one call, however many it makes. It throws if the key's quota has
   * no room.
   */
  public void charge(Supplier<String> key) {
    if (services.tenants().meters(metered)) {
      services.tenants().charge(metered, Set.of(key.get()));
    }
  }

  public Executor pool() {
    return services.pool();
  }

  /** The same, for work that outlives its connection. */
  Keyspace detached() {
    return within(Context.ROOT);
  }

  /** The same, for work with an end of its own. */
  public Keyspace within(Context other) {
    return new Keyspace(services, metered, other, loop, batcher);
  }

  /** Makes any call of the service layer. */
  public <T> CompletableFuture<T> call(
      BiFunction<ServiceLayer, Caller, CompletableFuture<T>> call) {
    return Futures.in(context, () -> call.apply(services, caller));
  }

  /** Makes a call on a key, which fails with NOT_FOUND if that is missing. */
  public <T> CompletableFuture<T> on(
      String key, BiFunction<ServiceLayer, Caller, CompletableFuture<T>> call) {
    if (services.keys().isKnownOnGlobe(key)) {
      return call(call);
    }
    return call((store, who) -> store.keys().isOnGlobe(who, key))
        .thenCompose(
            isOnGlobe -> {
              if (!isOnGlobe) {
                throw new CommandError(
                    "WRONGTYPE",
                    "collection '" + key + "' is on a plane, and this port knows only the globe");
              }
              return call(call);
            });
  }

  public static <T> CompletableFuture<T> orIfMissing(CompletableFuture<T> call, T empty) {
    return Futures.orElse(call, Status.Code.NOT_FOUND, empty);
  }

  /** By id; those that are missing are left out. */
  public CompletableFuture<Map<String, Record>> get(String key, List<String> ids) {
    GetRequest request = GetRequest.newBuilder().setCollection(key).addAllIds(ids).build();
    return orIfMissing(
            on(key, (store, who) -> store.points().get(who, request)),
            GetResponse.getDefaultInstance())
        .thenApply(
            response ->
                response.getRecordsList().stream()
                    .collect(
                        Collectors.toMap(
                            Record::getId, record -> record, (first, again) -> first)));
  }

  public CompletableFuture<Optional<Record>> get(String key, String id) {
    return get(key, List.of(id)).thenApply(found -> Optional.ofNullable(found.get(id)));
  }

  public CompletableFuture<Long> count(CountRequest request) {
    return orIfMissing(
        on(request.getCollection(), (store, who) -> store.points().count(who, request))
            .thenApply(CountResponse::getCount),
        0L);
  }

  public CompletableFuture<Long> size(String key) {
    return count(CountRequest.newBuilder().setCollection(key).build());
  }

  public CompletableFuture<Boolean> exists(String key) {
    return size(key).thenApply(size -> size > 0);
  }

  public CompletableFuture<NearestResponse> nearest(NearestRequest request) {
    return orIfMissing(
        on(request.getCollection(), (store, who) -> store.points().nearest(who, request)),
        NearestResponse.getDefaultInstance());
  }

  public <T> CompletableFuture<Gathering.Found<T>> search(
      SearchRequest request, Gathering.Choice<T> choice) {
    return orIfMissing(
        RESULTS.withAccount(
            memory -> {
              Gathering<T> gathering = new Gathering<>(choice, memory, services.pool());
              return on(
                  request.getCollection(),
                  (store, who) ->
                      store
                          .points()
                          .search(who, request, gathering::add)
                          .thenCompose(searched -> gathering.finish()));
            }),
        new Gathering.Found<>(List.of(), false, ""));
  }

  /** For a command that keeps the records of several calls. */
  public <T> CompletableFuture<T> withMemory(
      Function<MemoryBudget.Account, CompletableFuture<T>> work) {
    return RESULTS.withAccount(work);
  }

  /** The names of the collections on the globe that pass a test, empty or not. */
  public CompletableFuture<List<String>> collections(Predicate<String> wanted) {
    return call((store, who) ->
            store.admin().listCollections(who, ListCollectionsRequest.getDefaultInstance()))
        .thenApplyAsync(
            all ->
                all.getCollectionsList().stream()
                    .filter(each -> each.getSpace() != io.quadshard.v1.Space.SPACE_PLANE)
                    .map(Collection::getName)
                    .filter(wanted)
                    .toList(),
            services.pool());
  }

  /** The size of each of those that has a record, in the order of their keys. */
  public CompletableFuture<SortedMap<String, Long>> sizes(Predicate<String> wanted) {
    SortedMap<String, Long> sizes =
        new ConcurrentSkipListMap<>(
            Comparator.comparing(ByteNames::fromName, Arrays::compareUnsigned));
    return collections(wanted)
        .thenCompose(
            names ->
                forEach(
                    names,
                    name ->
                        size(name)
                            .thenAccept(
                                size -> {
                                  if (size > 0) {
                                    sizes.put(name, size);
                                  }
                                })))
        .thenApply(done -> sizes);
  }

  /** Makes a call for each item, a few at a time. */
  public static <T, R> CompletableFuture<List<R>> forEach(
      List<T> items, Function<T, CompletableFuture<R>> call) {
    List<R> results = new ArrayList<>();
    return Futures.inOrder(
            Lists.partition(items, KEYS_AT_ONCE),
            some -> Futures.all(some, call).thenAccept(results::addAll))
        .thenApply(done -> results);
  }

  /** On the connection's loop, it joins the other writes of this turn. */
  public CompletableFuture<RecordWrite.Result> write(RecordWrite write) {
    return loop.inEventLoop()
        ? batcher.add(this, write)
        : writeNow(write).thenApply(outcomes -> outcomes.between(0, write.records().size()));
  }

  CompletableFuture<Outcomes> writeNow(RecordWrite write) {
    String key = write.options().collection();
    if (write.options().kind() != RecordWrite.Kind.DELETE) {
      return put(write.toPut().build())
          .thenApply(
              response -> new Outcomes(response.getOutcomesList(), response.getCreatedList()));
    }
    DeleteRequest request =
        DeleteRequest.newBuilder()
            .setCollection(key)
            .addAllIds(write.records().stream().map(Record::getId).toList())
            .build();
    return orIfMissing(
        writeOn(key, (store, who) -> store.points().delete(who, request))
            .thenCompose(
                response ->
                    resetIfEmptied(key, response.getDeleted())
                        .thenApply(done -> new Outcomes(response.getOutcomesList(), List.of()))),
        Outcomes.NONE);
  }

  /** A reader is refused even if the key is missing. */
  private <T> CompletableFuture<T> writeOn(
      String key, BiFunction<ServiceLayer, Caller, CompletableFuture<T>> call) {
    return Futures.start(
        () -> {
          caller.require(PointServiceGrpc.getPutMethod());
          return on(key, call);
        });
  }

  /**
   * A key that loses its last record loses its expiry too. The delete has happened, so this cannot
   * fail it.
   */
  private CompletableFuture<Boolean> resetIfEmptied(String key, long deleted) {
    if (deleted == 0) {
      return CompletableFuture.completedFuture(false);
    }
    Context.CancellableContext brief =
        Context.ROOT.withDeadlineAfter(EMPTINESS_MILLIS, TimeUnit.MILLISECONDS, loop);
    return within(brief)
        .exists(key)
        .thenCompose(exists -> exists ? CompletableFuture.completedFuture(false) : resetExpiry(key))
        .handle((done, error) -> brief.cancel(null));
  }

  public CompletableFuture<Boolean> resetExpiry(String key) {
    return orIfMissing(
        call((store, who) -> store.keys().resetExpiry(who, key).thenApply(done -> true)), false);
  }

  /** Its reply has no outcomes if the key is missing, and the put needs a record. */
  public CompletableFuture<PutResponse> put(PutRequest request) {
    return request.getIfExists() || request.getKeepPoint()
        ? orIfMissing(put(request, 0), PutResponse.getDefaultInstance())
        : put(request, CREATIONS);
  }

  private CompletableFuture<PutResponse> put(PutRequest request, int creations) {
    return Futures.recover(
        writeOn(request.getCollection(), (store, who) -> store.points().put(who, request)),
        error ->
            error.getStatus().getCode() == Status.Code.NOT_FOUND && creations > 0
                ? create(request.getCollection())
                    .thenCompose(created -> put(request, creations - 1))
                : CompletableFuture.failedFuture(error));
  }

  /** Creates a key unless it is there. */
  public CompletableFuture<Boolean> create(String key) {
    return orIfMissing(on(key, (store, who) -> store.keys().isOnGlobe(who, key)), false)
        .thenCompose(
            isThere ->
                isThere
                    ? CompletableFuture.completedFuture(false)
                    : call((store, who) -> store.keys().create(who, key).thenApply(done -> true)));
  }

  /** Deletes a whole key, and says whether it had a record. */
  public CompletableFuture<Boolean> remove(String key) {
    return orIfMissing(
        writeOn(key, (store, who) -> exists(key))
            .thenCompose(
                existed ->
                    call((store, who) -> store.keys().remove(who, key).thenApply(done -> existed))),
        false);
  }

  public CompletableFuture<Long> deleteAll(String key, List<Condition> where) {
    return orIfMissing(writeOn(key, (store, who) -> store.keys().deleteAll(who, key, where)), 0L);
  }

  /** Removes every key that passes a test. */
  public CompletableFuture<List<Boolean>> flush(Predicate<String> wanted) {
    return Futures.start(
        () -> {
          caller.require(AdminServiceGrpc.getDropCollectionMethod());
          return collections(wanted).thenCompose(names -> forEach(names, this::remove));
        });
  }

  /**
   * Completes with false if the new key has records, and is not to be replaced. It fails with
   * {@code ifMissing} if the old has none.
   */
  public CompletableFuture<Boolean> rename(
      String key, String newKey, boolean replaces, CommandError ifMissing) {
    return exists(key)
        .thenCompose(exists -> exists ? exists(newKey) : CompletableFuture.failedFuture(ifMissing))
        .thenCompose(
            isTaken ->
                isTaken && !replaces
                    ? CompletableFuture.completedFuture(false)
                    : Futures.recover(
                        call(
                            (store, who) ->
                                store
                                    .keys()
                                    .rename(who, key, newKey, replaces)
                                    .thenApply(done -> true)),
                        error ->
                            error.getStatus().getCode() != Status.Code.ALREADY_EXISTS
                                ? CompletableFuture.failedFuture(error)
                                : replaces
                                    ? rename(key, newKey, true, ifMissing)
                                    : CompletableFuture.completedFuture(false)));
  }
}

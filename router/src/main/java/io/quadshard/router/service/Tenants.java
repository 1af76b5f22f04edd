package io.quadshard.router.service;

import com.google.common.collect.Lists;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.MessageSearch;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.router.access.Caller;
import io.quadshard.router.access.Quota;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.admission.RateLimit;
import io.quadshard.router.admission.RecordLimit;
import io.quadshard.router.get.Gets;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.query.Counts;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.write.Writes;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The checks that keep tenants apart: the collections that a request names against its token, and
 * their quotas.
 */
public final class Tenants {
  /** The fields that name a collection. TenantsTest holds the list to the API. */
  private static final MessageSearch COLLECTIONS =
      new MessageSearch(
          field ->
              field.getType() == FieldDescriptor.Type.STRING
                  && (Set.of("collection", "collections", "other_collection", "zones")
                          .contains(field.getName())
                      || Set.of(
                              "quadshard.v1.Collection.name",
                              "quadshard.v1.UpdateCollectionRequest.name")
                          .contains(field.getFullName())));

  private static final int COUNTS_AT_ONCE = 64;

  private final @Nullable Tokens tokens;
  private final NodeClient nodes;
  private final Executor pool;
  private final Gets gets;
  private final Counts counts;
  private final Map<Quota, RateLimit> rates = new ConcurrentHashMap<>();
  private final Map<Quota, RecordLimit> sizes = new ConcurrentHashMap<>();

  Tenants(@Nullable Tokens tokens, NodeClient nodes, LayoutCache layouts, Executor pool) {
    this.tokens = tokens;
    this.nodes = nodes;
    this.pool = pool;
    this.gets = new Gets(nodes, layouts);
    this.counts = new Counts(nodes, layouts);
  }

  private List<Quota> quotasFor(Caller caller) {
    return tokens == null || !caller.hasQuotas() ? List.of() : tokens.quotas();
  }

  /** Whether any token is limited to some collections. */
  public boolean exist() {
    return tokens != null && tokens.hasTenants();
  }

  /**
   * Throws unless the caller may use each collection that a request names, and call on them now.
   */
  void admit(Caller caller, Message request) {
    if (!caller.scope().isAll() || !quotasFor(caller).isEmpty()) {
      Set<String> names = new LinkedHashSet<>();
      COLLECTIONS.forEach(request, name -> names.add((String) name));
      names.forEach(caller.scope()::require);
      charge(caller, names);
    }
  }

  /** Counts one call, or throws. */
  public void charge(Caller caller, Set<String> collections) {
    exceeded(caller, collections)
        .ifPresent(
            quota -> {
              throw Errors.exhausted(
                  "the limit for " + quota.pattern() + " is " + quota.calls() + " calls a second");
            });
  }

  /**
   * Counts one call, and gives the quota that has no room for it. A caller cannot use up that of
   * another tenant.
   */
  Optional<Quota> exceeded(Caller caller, Set<String> collections) {
    List<RateLimit> charged = new ArrayList<>();
    for (Quota quota : caller.isMetered() ? quotasFor(caller) : List.<Quota>of()) {
      if (quota.calls() > 0
          && collections.stream()
              .anyMatch(name -> quota.covers(name) && caller.scope().has(name))) {
        RateLimit rate = rates.computeIfAbsent(quota, own -> new RateLimit(own.calls()));
        if (!rate.tryTake()) {
          charged.forEach(RateLimit::giveBack);
          return Optional.of(quota);
        }
        charged.add(rate);
      }
    }
    return Optional.empty();
  }

  /** Whether {@link #charge} could refuse the caller. */
  public boolean meters(Caller caller) {
    return !quotasFor(caller).isEmpty();
  }

  /** Runs a write, unless it would take a quota's collections over their limit on records. */
  <R> CompletableFuture<R> write(
      Caller caller,
      String collection,
      List<Record> records,
      CallExecutor steps,
      Supplier<CompletableFuture<R>> write,
      ToLongFunction<R> created) {
    Supplier<CompletableFuture<R>> guarded = write;
    for (Quota quota : quotasFor(caller)) {
      if (quota.records() > 0 && quota.covers(collection)) {
        RecordLimit limit = sizes.computeIfAbsent(quota, this::limitFor);
        Supplier<CompletableFuture<R>> inner = guarded;
        guarded =
            () ->
                Futures.on(
                        steps,
                        limit.reserve(records.size(), () -> countNew(collection, records, steps)))
                    .thenCompose(
                        room ->
                            Futures.start(inner)
                                .whenComplete(
                                    (reply, error) ->
                                        limit.release(
                                            room, error == null ? created.applyAsLong(reply) : 0)));
      }
    }
    return guarded.get();
  }

  CompletableFuture<PutResponse> put(
      Caller caller, PutRequest request, Writes writes, CallExecutor steps) {
    RequestRules.check(request);
    return request.getIfExists() || request.getKeepPoint()
        ? writes.put(request, steps)
        : write(
            caller,
            request.getCollection(),
            request.getRecordsList(),
            steps,
            () -> writes.put(request, steps),
            response -> Collections.frequency(response.getCreatedList(), true));
  }

  private CompletableFuture<Long> countNew(
      String collection, List<Record> records, CallExecutor steps) {
    List<String> ids = records.stream().map(Record::getId).distinct().toList();
    return CompletableFuture.completedFuture(
            GetRequest.newBuilder().setCollection(collection).addAllIds(ids).build())
        .thenComposeAsync(request -> gets.get(request, steps), steps)
        .thenApply(found -> (long) ids.size() - found.getRecordsCount());
  }

  private RecordLimit limitFor(Quota quota) {
    Map<String, Long> lastCounts = new ConcurrentHashMap<>();
    return new RecordLimit(quota.pattern(), quota.records(), () -> count(quota, lastCounts));
  }

  /** Has the next write that meets a limit on records count them afresh. */
  void noteRemoval() {
    sizes.values().forEach(RecordLimit::noteRemoval);
  }

  /**
   * A collection that is out of reach keeps its last count. Several callers may wait for this, so
   * it has the context of none.
   */
  private CompletableFuture<Long> count(Quota quota, Map<String, Long> lastCounts) {
    return Futures.in(
        Context.ROOT,
        () -> {
          CallExecutor steps = new CallExecutor(pool, 0, true);
          return Futures.on(
                  steps,
                  nodes.callMetadata(
                      MetadataServiceGrpc.getListAllMethod(), Done.getDefaultInstance()))
              .thenCompose(
                  all -> {
                    List<String> names =
                        all.getCollectionsList().stream()
                            .map(Collection::getName)
                            .filter(quota::covers)
                            .toList();
                    lastCounts.keySet().retainAll(new HashSet<>(names));
                    return Futures.inOrder(
                        Lists.partition(names, COUNTS_AT_ONCE),
                        some ->
                            Futures.on(
                                steps,
                                Futures.all(
                                    some,
                                    name ->
                                        counts
                                            .count(
                                                CountRequest.newBuilder()
                                                    .setCollection(name)
                                                    .build(),
                                                steps)
                                            .thenAccept(
                                                reply -> lastCounts.put(name, reply.getCount()))
                                            .handle((done, error) -> true))));
                  })
              .thenApply(done -> lastCounts.values().stream().mapToLong(Long::longValue).sum());
        });
  }

  /** Runs a stream, which ends at its next reply once its caller's token is revoked. */
  static <R> CompletableFuture<Boolean> whileValid(
      Caller caller, ReplySink<R> out, Function<ReplySink<R>, CompletableFuture<?>> stream) {
    return stream
        .apply(
            reply ->
                caller.isRevoked()
                    ? CompletableFuture.failedFuture(Errors.callerGone())
                    : out.send(reply))
        .handle(
            (done, error) -> {
              if (error != null) {
                throw caller.isRevoked() ? revoked() : PublicErrors.of(error);
              }
              return true;
            });
  }

  /**
   * The token may still be good, with other rights. This code has a client connect again, and so
   * find out.
   */
  static StatusRuntimeException revoked() {
    return Errors.unavailable("the token has been removed or changed; connect again");
  }
}

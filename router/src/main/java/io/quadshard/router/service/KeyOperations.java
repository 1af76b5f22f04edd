package io.quadshard.router.service;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CollectionId;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.core.geometry.Space;
import io.quadshard.router.access.Caller;
import io.quadshard.router.access.Role;
import io.quadshard.router.get.Scans;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.HookLookups;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.UpdateCollectionRequest;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;

/**
 * The calls for ports that treat a collection as a key, which comes with its first write and goes
 * at a writer's word. The write role may do that only to an implicit collection. From one that was
 * created on purpose it may delete records.
 */
public final class KeyOperations {
  private static final Message NO_REQUEST = Done.getDefaultInstance();

  private final Dispatcher dispatcher;
  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final PointOperations points;
  private final AdminOperations admin;
  private final Scans scans;

  KeyOperations(
      Dispatcher dispatcher,
      NodeClient nodes,
      LayoutCache layouts,
      PointOperations points,
      AdminOperations admin) {
    this.dispatcher = dispatcher;
    this.nodes = nodes;
    this.layouts = layouts;
    this.points = points;
    this.admin = admin;
    this.scans = new Scans(nodes, layouts);
  }

  private <R> CompletableFuture<R> run(
      Caller caller, MethodDescriptor<?, ?> like, String name, Dispatcher.Work<R> work) {
    return dispatcher.run(
        caller,
        like,
        NO_REQUEST,
        steps -> {
          RequestRules.checkName(name);
          caller.scope().require(name);
          return work.start(steps);
        });
  }

  /** Runs a change that needs the right to delete, on a collection's entry read afresh. */
  private <R> CompletableFuture<R> changeEntry(
      Caller caller, String name, BiFunction<CatalogEntry, Executor, CompletableFuture<R>> change) {
    return run(
        caller,
        PointServiceGrpc.getDeleteMethod(),
        name,
        steps ->
            Futures.on(steps, layouts.lookUp(name))
                .thenCompose(entry -> change.apply(entry, steps)));
  }

  /** Whether this router has seen a collection on the globe under a name. It makes no call. */
  public boolean isKnownOnGlobe(String name) {
    return layouts.cached(name).filter(layout -> layout.space() == Space.GEO).isPresent();
  }

  /** Whether a collection is on the globe, read afresh. */
  public CompletableFuture<Boolean> isOnGlobe(Caller caller, String name) {
    return run(
        caller,
        PointServiceGrpc.getGetMethod(),
        name,
        steps -> layouts.current(name, steps).thenApply(layout -> layout.space() == Space.GEO));
  }

  /** A collection's settings with its expiry, read afresh. */
  public CompletableFuture<Collection> settings(Caller caller, String name) {
    return run(
        caller,
        PointServiceGrpc.getGetMethod(),
        name,
        steps -> layouts.lookUp(name).thenApply(LayoutCodec::settings));
  }

  /**
   * Creates an implicit collection on the globe, unless the name is taken. A hook may need one as a
   * write does.
   */
  public CompletableFuture<?> create(Caller caller, String name) {
    CreateCollectionRequest request =
        CreateCollectionRequest.newBuilder()
            .setCollection(Collection.newBuilder().setName(name).setImplicit(true))
            .build();
    return run(
        caller,
        caller.role() == Role.HOOKS
            ? HookServiceGrpc.getSetHookMethod()
            : PointServiceGrpc.getPutMethod(),
        name,
        steps ->
            Futures.orElse(
                admin.createCollection(Caller.UNRESTRICTED, request).thenApply(created -> true),
                Status.Code.ALREADY_EXISTS,
                false));
  }

  /**
   * Drops an implicit collection that no hook follows. From any other it deletes every record, and
   * the expiry.
   */
  public CompletableFuture<?> remove(Caller caller, String name) {
    return changeEntry(
        caller,
        name,
        (entry, steps) -> {
          CompletableFuture<Boolean> dropped =
              entry.getLayout().getCollection().getImplicit()
                  ? Futures.orElse(
                      drop(entry).thenApply(done -> true), Status.Code.FAILED_PRECONDITION, false)
                  : CompletableFuture.completedFuture(false);
          return Futures.on(steps, dropped)
              .thenCompose(
                  isDropped ->
                      isDropped
                          ? dropped
                          : deleteAll(caller, name, List.of(), /* clears= */ true)
                              .thenComposeAsync(deleted -> liftExpiry(entry), steps));
        });
  }

  private CompletableFuture<?> drop(CatalogEntry entry) {
    return nodes
        .callMetadata(
            MetadataServiceGrpc.getDropMethod(),
            CollectionId.newBuilder().setId(entry.getLayout().getCollectionId()).build())
        .whenComplete((done, error) -> layouts.forget(entry.getLayout().getCollection().getName()));
  }

  private CompletableFuture<Boolean> liftExpiry(CatalogEntry entry) {
    return entry.getExpiryMillis() == 0
        ? CompletableFuture.completedFuture(false)
        : admin.setExpiry(entry.getLayout().getCollectionId(), 0).thenApply(done -> true);
  }

  /**
   * Lifts the expiry of an implicit collection whose records have gone, so that its next ones do
   * not inherit it.
   */
  public CompletableFuture<?> resetExpiry(Caller caller, String name) {
    return changeEntry(
        caller,
        name,
        (entry, steps) ->
            entry.getLayout().getCollection().getImplicit()
                ? liftExpiry(entry)
                : CompletableFuture.completedFuture(false));
  }

  /** Deletes the records that match, a page at a time, and counts them. */
  public CompletableFuture<Long> deleteAll(Caller caller, String name, List<Condition> where) {
    return deleteAll(caller, name, where, /* clears= */ false);
  }

  private CompletableFuture<Long> deleteAll(
      Caller caller, String name, List<Condition> where, boolean clears) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getDeleteMethod(),
        NO_REQUEST,
        /* isHeavy= */ true,
        steps -> {
          // A search does not wait for its last page, so this is the count once the pages so far
          // are deleted.
          AtomicReference<CompletableFuture<Long>> deleted =
              new AtomicReference<>(CompletableFuture.completedFuture(0L));
          ReplySink<ByteString> deleter =
              page -> {
                deleted.set(
                    requireNonNull(deleted.get())
                        .thenComposeAsync(
                            before -> {
                              List<String> ids =
                                  RecordPage.decode(page).getRecordsList().stream()
                                      .map(Record::getId)
                                      .toList();
                              return ids.isEmpty()
                                  ? CompletableFuture.completedFuture(before)
                                  : points
                                      .delete(
                                          caller,
                                          DeleteRequest.newBuilder()
                                              .setCollection(name)
                                              .addAllIds(ids)
                                              .build(),
                                          clears)
                                      .thenApply(response -> before + response.getDeleted());
                            },
                            steps));
                return requireNonNull(deleted.get());
              };
          return points
              .search(
                  caller,
                  SearchRequest.newBuilder()
                      .setCollection(name)
                      .addAllWhere(where)
                      .setPointsOnly(true)
                      .build(),
                  deleter)
              .thenCompose(searched -> requireNonNull(deleted.get()));
        });
  }

  /** Has a collection dropped at a time, or with zero never. */
  public CompletableFuture<?> expire(Caller caller, String name, long millis) {
    return changeEntry(
        caller,
        name,
        (entry, steps) -> {
          requireOwnership(caller, entry);
          return AdminOperations.withoutHookNames(
              caller, admin.setExpiry(entry.getLayout().getCollectionId(), millis));
        });
  }

  private static void requireOwnership(Caller caller, CatalogEntry entry) {
    if (!entry.getLayout().getCollection().getImplicit()) {
      caller.require(AdminServiceGrpc.getUpdateCollectionMethod());
    }
  }

  /**
   * Renames a collection, having dropped any that has the new name. Between the two, that name has
   * none. Unless it {@code replaces}, it fails with ALREADY_EXISTS if the other has records.
   */
  public CompletableFuture<?> rename(Caller caller, String name, String newName, boolean replaces) {
    return run(
        caller,
        PointServiceGrpc.getDeleteMethod(),
        name,
        steps -> {
          RequestRules.checkName(newName);
          caller.scope().require(newName);
          return Futures.on(steps, HookLookups.all(nodes))
              .thenCompose(
                  hooks -> {
                    hooks.forEach(hook -> checkUnfollowed(hook.getHook(), List.of(name, newName)));
                    return Futures.on(steps, layouts.lookUp(name));
                  })
              .thenCompose(
                  entry -> {
                    requireOwnership(caller, entry);
                    return Futures.on(
                        steps,
                        name.equals(newName)
                            ? CompletableFuture.completedFuture(false)
                            : vacate(caller, newName, replaces, steps));
                  })
              .thenCompose(
                  vacated ->
                      admin.updateCollection(
                          Caller.UNRESTRICTED,
                          UpdateCollectionRequest.newBuilder()
                              .setCollection(name)
                              .setName(newName)
                              .build()));
        });
  }

  private static void checkUnfollowed(Hook hook, List<String> names) {
    if (names.contains(hook.getCollection()) || names.contains(hook.getZones().getCollection())) {
      throw Status.FAILED_PRECONDITION
          .withDescription(
              hook.getTile38().getIsChannel() ? "key has channels set" : "key has hooks set")
          .asRuntimeException();
    }
  }

  private CompletableFuture<Boolean> vacate(
      Caller caller, String name, boolean replaces, Executor steps) {
    return Futures.orElse(
        Futures.on(steps, layouts.lookUp(name))
            .thenCompose(
                entry -> {
                  requireOwnership(caller, entry);
                  // The drop is by the id that was read before the count, so it spares a collection
                  // that takes the name meanwhile.
                  return (replaces
                          ? CompletableFuture.completedFuture(0L)
                          : points
                              .count(caller, CountRequest.newBuilder().setCollection(name).build())
                              .thenApply(CountResponse::getCount))
                      .thenComposeAsync(
                          records ->
                              records > 0
                                  ? CompletableFuture.completedFuture(false)
                                  : drop(entry).thenApply(done -> true),
                          steps);
                }),
        Status.Code.NOT_FOUND,
        false);
  }

  public CompletableFuture<Scans.Page> scan(Caller caller, String name, long cursor) {
    return dispatcher.run(
        caller,
        PointServiceGrpc.getSearchMethod(),
        NO_REQUEST,
        /* isHeavy= */ true,
        steps -> {
          RequestRules.checkName(name);
          caller.scope().require(name);
          return scans.scan(name, cursor, steps);
        });
  }
}

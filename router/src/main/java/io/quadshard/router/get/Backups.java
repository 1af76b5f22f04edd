package io.quadshard.router.get;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.core.map.Slice;
import io.quadshard.core.table.IdIndex;
import io.quadshard.router.access.Scope;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.HookLookups;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.Hook;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.IntStream;

/**
 * The router's side of Backup. It scans the id table, in an order that is the same on every replica
 * however records move, so it keeps nothing on the nodes between pages.
 */
public final class Backups {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Backups(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /** {@code only} names one collection, or is empty for all in the scope. */
  public CompletableFuture<?> backUp(
      String only, Scope scope, ReplySink<BackupResponse> out, Executor steps) {
    return Futures.on(
            steps,
            nodes.callMetadata(MetadataServiceGrpc.getListAllMethod(), Done.getDefaultInstance()))
        .thenCompose(
            all -> {
              List<Integer> chosen =
                  IntStream.range(0, all.getCollectionsCount())
                      .filter(
                          i ->
                              only.isEmpty()
                                  ? scope.has(all.getCollections(i).getName())
                                  : only.equals(all.getCollections(i).getName()))
                      .boxed()
                      .toList();
              if (chosen.isEmpty() && !only.isEmpty()) {
                throw Errors.noSuchCollection(only);
              }
              Map<Long, String> sent = new HashMap<>();
              return Futures.inOrder(
                      chosen,
                      i ->
                          backUp(
                              CollectionName.newBuilder()
                                  .setName(all.getCollections(i).getName())
                                  .setId(all.getIdsCount() == 0 ? 0 : all.getIds(i))
                                  .build(),
                              scope,
                              sent,
                              out,
                              steps))
                  .thenCompose(done -> backUpHooks(sent, scope, out, steps));
            });
  }

  /**
   * A hook is left out if it has been deleted meanwhile, or follows a collection that is newer than
   * the backup.
   */
  private CompletableFuture<?> backUpHooks(
      Map<Long, String> names, Scope scope, ReplySink<BackupResponse> out, Executor steps) {
    return Futures.on(steps, HookLookups.all(nodes))
        .thenCompose(
            listed ->
                Futures.inOrder(
                    listed,
                    brief ->
                        Futures.on(
                                steps,
                                unlessMissing(HookLookups.find(nodes, brief.getHook().getName())))
                            .thenCompose(
                                found ->
                                    Futures.inOrder(
                                        found
                                            .flatMap(hook -> withNames(hook, names))
                                            .filter(scope::has)
                                            .stream()
                                            .toList(),
                                        hook ->
                                            Futures.on(
                                                steps,
                                                out.send(
                                                    BackupResponse.newBuilder()
                                                        .setHook(hook)
                                                        .build()))))));
  }

  /** A hook with the names under which the backup has its collections. */
  private static Optional<Hook> withNames(StoredHook stored, Map<Long, String> names) {
    String collection = names.get(stored.getCollectionId());
    String zones = names.get(stored.getZonesId());
    if (collection == null || (zones == null && stored.getZonesId() != 0)) {
      return Optional.empty();
    }
    Hook.Builder hook = stored.getHook().toBuilder().setCollection(collection);
    if (zones != null) {
      hook.getZonesBuilder().setCollection(zones);
    }
    return Optional.of(hook.build());
  }

  private static <T> CompletableFuture<Optional<T>> unlessMissing(CompletableFuture<T> read) {
    return Futures.orElse(read.thenApply(Optional::of), Status.Code.NOT_FOUND, Optional.empty());
  }

  /**
   * Skips a collection that has been dropped since it was listed, and follows one that has been
   * renamed.
   */
  private CompletableFuture<?> backUp(
      CollectionName name,
      Scope scope,
      Map<Long, String> sent,
      ReplySink<BackupResponse> out,
      Executor steps) {
    return Futures.on(
            steps, unlessMissing(nodes.callMetadata(MetadataServiceGrpc.getLookupMethod(), name)))
        .thenCompose(
            found ->
                Futures.inOrder(
                    found
                        .filter(entry -> scope.has(entry.getLayout().getCollection().getName()))
                        .stream()
                        .toList(),
                    entry -> {
                      Layout layout = nodes.layout(entry.getLayout());
                      if (sent.containsValue(layout.name())) {
                        throw Errors.unavailable(
                            "two collections have had the name '"
                                + layout.name()
                                + "' during the backup");
                      }
                      sent.put(layout.id(), layout.name());
                      return backUp(layout, LayoutCodec.settings(entry), out, steps);
                    }));
  }

  private CompletableFuture<?> backUp(
      Layout layout,
      io.quadshard.v1.Collection settings,
      ReplySink<BackupResponse> out,
      Executor steps) {
    BackupResponse head =
        BackupResponse.newBuilder()
            .setCollection(
                CreateCollectionRequest.newBuilder()
                    .setCollection(settings)
                    .setRoot(RecordCodec.pivot(layout.map().splits().get(0).pivot())))
            .build();
    return Futures.on(steps, out.send(head)).thenCompose(sent -> scan(layout, out, steps));
  }

  /** A slice that is still to be read from a cursor on. */
  private record Unread(Slice slice, long cursor) {}

  private CompletableFuture<?> scan(Layout layout, ReplySink<BackupResponse> out, Executor steps) {
    Deque<Unread> unread = new ArrayDeque<>();
    layout.slices().all().forEach(slice -> unread.add(new Unread(slice, 0)));
    return Futures.repeat(
        () ->
            read(layout, unread, steps)
                .thenComposeAsync(
                    page -> {
                      Slice slice = unread.remove().slice;
                      if (page.getCursor() < IdIndex.END) {
                        unread.push(new Unread(slice, page.getCursor()));
                      }
                      return Futures.on(steps, send(page, out))
                          .thenApply(sent -> !unread.isEmpty());
                    },
                    steps));
  }

  private static CompletableFuture<?> send(DumpReply page, ReplySink<BackupResponse> out) {
    return page.getRecordsCount() == 0
        ? CompletableFuture.completedFuture(true)
        : out.send(
            BackupResponse.newBuilder()
                .addAllRecords(page.getRecordsList().stream().map(RecordCodec::publish).toList())
                .build());
  }

  /**
   * Reads a page of the first slice. If that has given way to others, they take its place, and go
   * on from its cursor.
   */
  private CompletableFuture<DumpReply> read(Layout layout, Deque<Unread> unread, Executor steps) {
    return layouts.with(
        layout.name(),
        steps,
        routing -> {
          if (routing.layout().id() != layout.id()) {
            return layouts.replaced(layout);
          }
          List<Slice> successors = routing.layout().slices().within(unread.element().slice);
          if (successors.isEmpty()) {
            throw new StaleLayoutException("the cached layout is older than the backup's");
          }
          long cursor = unread.remove().cursor;
          successors.forEach(slice -> unread.push(new Unread(slice, cursor)));
          Slice first = unread.element().slice;
          return nodes.callSlice(
              layout,
              first,
              IdTableServiceGrpc.getDumpMethod(),
              DumpRequest.newBuilder()
                  .setScope(routing.layout().scope(first))
                  .setCursor(cursor)
                  .build());
        });
  }
}

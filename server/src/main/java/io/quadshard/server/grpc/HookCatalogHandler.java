package io.quadshard.server.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.HookCatalogServiceGrpc;
import io.quadshard.cluster.proto.HookName;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.StoredHooks;
import io.quadshard.rpc.Errors;
import io.quadshard.server.coordinator.HookInstaller;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import java.util.function.LongFunction;

/** The gRPC handler of HookCatalogService, on the node that leads the metadata group. */
public final class HookCatalogHandler extends HookCatalogServiceGrpc.HookCatalogServiceImplBase {
  private final Replica<Catalog, Long> catalog;
  private final HookInstaller installer;
  private final Webhooks webhooks;

  public HookCatalogHandler(
      Replica<Catalog, Long> catalog, HookInstaller installer, Webhooks webhooks) {
    this.catalog = catalog;
    this.installer = installer;
    this.webhooks = webhooks;
  }

  @Override
  public void setHook(StoredHook hook, StreamObserver<StoredHook> caller) {
    Replies.later(
        caller,
        () -> {
          catalog.checkLeader();
          Webhooks.urlsOf(hook.getHook()).forEach(webhooks::checkAllowed);
          return installer
              .set(hook)
              .thenApply(done -> catalog.readLocal(state -> find(state, hook.getHook().getName())));
        });
  }

  @Override
  public void deleteHook(StoredHook hook, StreamObserver<Done> caller) {
    Replies.later(
        caller, () -> installer.delete(hook).thenApply(done -> Done.getDefaultInstance()));
  }

  @Override
  public void findHook(HookName name, StreamObserver<StoredHook> caller) {
    Replies.now(caller, () -> catalog.readLinearizable(state -> find(state, name.getName())));
  }

  @Override
  public void listHooks(Done request, StreamObserver<StoredHooks> caller) {
    Replies.now(
        caller,
        () ->
            catalog.readLinearizable(
                state ->
                    StoredHooks.newBuilder()
                        .addAllHooks(
                            state.hooks().all().stream()
                                .map(hook -> brief(named(state, hook)))
                                .toList())
                        .build()));
  }

  private static StoredHook find(Catalog state, String name) {
    return named(state, state.hooks().find(name).orElseThrow(() -> Errors.noSuchHook(name)))
        .build();
  }

  /** A hook with the names that its collections have now. */
  private static StoredHook.Builder named(Catalog state, StoredHook hook) {
    LongFunction<String> nameOf = id -> state.entry(id).getLayout().getCollection().getName();
    StoredHook.Builder named = hook.toBuilder();
    named.getHookBuilder().setCollection(nameOf.apply(hook.getCollectionId()));
    if (hook.getZonesId() != 0) {
      named.getHookBuilder().getZonesBuilder().setCollection(nameOf.apply(hook.getZonesId()));
    }
    return named;
  }

  private static StoredHook brief(StoredHook.Builder hook) {
    hook.getHookBuilder().clearFences().clearWhere().clearLabels();
    if (hook.getHook().hasTile38()) {
      hook.getHookBuilder().getTile38Builder().clearCommand();
    }
    if (hook.getZonesId() != 0) {
      hook.getHookBuilder().getZonesBuilder().clearWhere();
    }
    return hook.build();
  }
}

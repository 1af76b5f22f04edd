package io.quadshard.router.service;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.HookCatalogServiceGrpc;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.router.access.Caller;
import io.quadshard.router.get.Gets;
import io.quadshard.router.hook.EventPulls;
import io.quadshard.router.hook.HookSurveys;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.query.StoredRegions;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.HookLookups;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.watch.Fence;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.AckEventsResponse;
import io.quadshard.v1.DeleteHookRequest;
import io.quadshard.v1.DeleteHookResponse;
import io.quadshard.v1.GetHookRequest;
import io.quadshard.v1.GetHookResponse;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.ListHooksRequest;
import io.quadshard.v1.ListHooksResponse;
import io.quadshard.v1.PullEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.SetHookRequest;
import io.quadshard.v1.SetHookResponse;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;

/** The calls of the public HookService. */
public final class HookOperations {
  private final Dispatcher dispatcher;
  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final StoredRegions storedRegions;
  private final HookSurveys surveys;
  private final EventPulls pulls;

  HookOperations(Dispatcher dispatcher, NodeClient nodes, LayoutCache layouts, EventPulls pulls) {
    this.dispatcher = dispatcher;
    this.nodes = nodes;
    this.layouts = layouts;
    this.pulls = pulls;
    this.storedRegions =
        new StoredRegions(
            new Gets(nodes, layouts),
            layouts,
            name -> RequestRules.checkName("stored.collection", name));
    this.surveys = new HookSurveys(nodes, layouts);
  }

  public CompletableFuture<SetHookResponse> setHook(Caller caller, SetHookRequest request) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getSetHookMethod(),
        request,
        /* isHeavy= */ true,
        steps -> {
          Hook hook = FenceRules.check(request.getHook());
          caller.scope().requireHookName(hook.getName());
          return storedRegions
              .resolve(
                  hook,
                  hook.getCollection(),
                  hook.getFencesList().stream().map(fence -> fence.getRegion()).toList(),
                  steps)
              .thenCompose(
                  whole ->
                      layouts
                          .current(hook.getCollection(), steps)
                          .thenCompose(layout -> prepare(whole, layout, steps)))
              .thenCompose(
                  stored -> nodes.callMetadata(HookCatalogServiceGrpc.getSetHookMethod(), stored))
              .thenApply(
                  stored ->
                      SetHookResponse.newBuilder()
                          .setHook(HookSurveys.withoutSecret(stored))
                          .build());
        });
  }

  private CompletableFuture<StoredHook> prepare(Hook hook, Layout layout, CallExecutor steps) {
    Format2.require(nodes, "hooks");
    if (hook.getSerializedSize() > Limits.HOOK_BYTES) {
      throw BadInput.of(
          "hook",
          hook.getSerializedSize() + " bytes",
          "the limit is " + Limits.HOOK_BYTES + ", so keep its fences as a collection of zones");
    }
    StoredHook.Builder stored =
        StoredHook.newBuilder()
            .setHook(hook)
            .setCollectionId(layout.id())
            .setToken(UUID.randomUUID().getLeastSignificantBits());
    if (!hook.hasZones()) {
      Fence.of(hook.getFencesList(), layout.space());
      return CompletableFuture.completedFuture(stored.build());
    }
    return layouts
        .current(hook.getZones().getCollection(), steps)
        .thenApply(
            zones -> {
              StoredRegions.checkSpace("hook.zones.collection", zones, layout);
              return stored.setZonesId(zones.id()).build();
            });
  }

  public CompletableFuture<GetHookResponse> getHook(Caller caller, GetHookRequest request) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getGetHookMethod(),
        request,
        steps ->
            find(caller, "name", request.getName(), steps)
                .thenCompose(hook -> surveys.describe(List.of(hook), steps))
                .thenApply(infos -> GetHookResponse.newBuilder().setInfo(infos.get(0)).build()));
  }

  public CompletableFuture<ListHooksResponse> listHooks(Caller caller, ListHooksRequest request) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getListHooksMethod(),
        request,
        /* isHeavy= */ true,
        steps ->
            all(caller, steps)
                .thenCompose(hooks -> surveys.describe(hooks, steps))
                .thenApply(infos -> ListHooksResponse.newBuilder().addAllHooks(infos).build()));
  }

  /** As {@link #listHooks}, but with no statuses, which cost a call to each slice. */
  public CompletableFuture<List<Hook>> definitions(Caller caller) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getListHooksMethod(),
        ListHooksRequest.getDefaultInstance(),
        /* isHeavy= */ true,
        steps ->
            all(caller, steps)
                .thenApply(hooks -> hooks.stream().map(HookSurveys::withoutSecret).toList()));
  }

  /** As {@link #getHook}, but with no status. */
  public CompletableFuture<Hook> definition(Caller caller, String name) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getGetHookMethod(),
        GetHookRequest.getDefaultInstance(),
        steps -> find(caller, "name", name, steps).thenApply(HookSurveys::withoutSecret));
  }

  /** It deletes by id, so that a repeat cannot delete a new hook of the same name. */
  public CompletableFuture<DeleteHookResponse> deleteHook(
      Caller caller, DeleteHookRequest request) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getDeleteHookMethod(),
        request,
        steps ->
            find(caller, "name", request.getName(), steps)
                .thenCompose(
                    hook ->
                        nodes.callMetadata(
                            HookCatalogServiceGrpc.getDeleteHookMethod(),
                            hook.toBuilder().clearHook().build()))
                .thenApply(done -> DeleteHookResponse.getDefaultInstance()));
  }

  /**
   * Once it has begun, it counts against the memory for such streams, and not against the limit on
   * calls.
   */
  public CompletableFuture<?> pullEvents(
      Caller caller, PullEventsRequest request, ReplySink<PullEventsResponse> out) {
    return Tenants.whileValid(caller, out, sink -> pull(caller, request, sink));
  }

  private CompletableFuture<?> pull(
      Caller caller, PullEventsRequest request, ReplySink<PullEventsResponse> out) {
    record Begun(CompletableFuture<?> end) {}
    return dispatcher
        .run(
            caller,
            HookServiceGrpc.getPullEventsMethod(),
            request,
            steps ->
                find(caller, "hook", request.getHook(), steps)
                    .thenApply(
                        hook ->
                            new Begun(
                                pulls.pull(
                                    hook, TimeCodec.millis(request.getSince()), out, steps))))
        .thenCompose(
            stream ->
                stream.end.<Boolean>handle(
                    (never, error) -> {
                      throw PublicErrors.of(error);
                    }));
  }

  public CompletableFuture<AckEventsResponse> ackEvents(Caller caller, AckEventsRequest request) {
    return dispatcher.run(
        caller,
        HookServiceGrpc.getAckEventsMethod(),
        request,
        steps ->
            pulls
                .acknowledge(request, caller.scope(), steps)
                .thenApply(done -> AckEventsResponse.getDefaultInstance()));
  }

  private CompletableFuture<StoredHook> find(
      Caller caller, String field, String name, CallExecutor steps) {
    RequestRules.checkName(field, name);
    caller.scope().requireHookName(name);
    return Futures.on(steps, HookLookups.find(nodes, name))
        .thenApply(
            hook -> {
              if (!caller.scope().has(hook.getHook())) {
                throw Errors.noSuchHook(name);
              }
              return hook;
            });
  }

  private CompletableFuture<List<StoredHook>> all(Caller caller, CallExecutor steps) {
    return Futures.on(steps, HookLookups.all(nodes))
        .thenApply(
            hooks -> hooks.stream().filter(hook -> caller.scope().has(hook.getHook())).toList());
  }
}

package io.quadshard.router.hook;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.hook.HookStatuses;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.SliceHookServiceGrpc;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.HookStatus;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.LongFunction;
import java.util.stream.Collectors;

/** The reader of hooks' statuses, which it adds up from the slices of their collections. */
public final class HookSurveys {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public HookSurveys(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /** A hook as a caller may see it. */
  public static Hook withoutSecret(StoredHook stored) {
    return stored.getHook().toBuilder()
        .setIsSigned(!stored.getHook().getSecret().isEmpty())
        .clearSecret()
        .build();
  }

  /** A hook whose collection is out of reach has that for its error. */
  public CompletableFuture<List<HookInfo>> describe(List<StoredHook> hooks, Executor steps) {
    List<String> collections =
        hooks.stream().map(hook -> hook.getHook().getCollection()).distinct().toList();
    return Futures.all(
            collections,
            name -> survey(name, steps).thenApply(statuses -> Map.entry(name, statuses)))
        .thenApplyAsync(
            all -> {
              Map<String, LongFunction<HookStatus>> byCollection =
                  all.stream().collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
              return hooks.stream()
                  .map(
                      hook ->
                          HookInfo.newBuilder()
                              .setHook(withoutSecret(hook))
                              .setStatus(
                                  requireNonNull(byCollection.get(hook.getHook().getCollection()))
                                      .apply(hook.getId()))
                              .build())
                  .toList();
            },
            steps);
  }

  private CompletableFuture<LongFunction<HookStatus>> survey(String collection, Executor steps) {
    return Futures.recover(
        layouts
            .with(
                collection,
                steps,
                routing -> {
                  Layout layout = routing.layout();
                  return Futures.all(
                      layout.slices().all(),
                      slice ->
                          nodes.callSlice(
                              layout,
                              slice,
                              SliceHookServiceGrpc.getSurveyHooksMethod(),
                              layout.scope(slice)));
                })
            .thenApply(
                surveys ->
                    id ->
                        surveys.stream()
                            .map(
                                survey ->
                                    survey.getStatusesOrDefault(
                                        id, HookStatus.getDefaultInstance()))
                            .reduce(HookStatuses::sum)
                            .orElseThrow()),
        error ->
            CompletableFuture.completedFuture(
                id -> HookStatuses.failure("its status is not known: " + Errors.describe(error))));
  }
}

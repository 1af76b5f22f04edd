package io.quadshard.router.routing;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.HookCatalogServiceGrpc;
import io.quadshard.cluster.proto.HookName;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.StoredHooks;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Errors;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Reads of hooks from the catalog. While a cluster is of format 1 it has none, and its nodes may
 * not know the calls.
 */
public final class HookLookups {
  private HookLookups() {}

  /** Each without its fences, conditions and labels. */
  public static CompletableFuture<List<StoredHook>> all(NodeClient nodes) {
    return Futures.recover(
        nodes
            .callMetadata(HookCatalogServiceGrpc.getListHooksMethod(), Done.getDefaultInstance())
            .thenApply(StoredHooks::getHooksList),
        error ->
            isUnknownCall(error)
                ? CompletableFuture.completedFuture(List.of())
                : CompletableFuture.failedFuture(error));
  }

  public static CompletableFuture<StoredHook> find(NodeClient nodes, String name) {
    return Futures.recover(
        nodes.callMetadata(
            HookCatalogServiceGrpc.getFindHookMethod(),
            HookName.newBuilder().setName(name).build()),
        error ->
            CompletableFuture.failedFuture(isUnknownCall(error) ? Errors.noSuchHook(name) : error));
  }

  private static boolean isUnknownCall(StatusRuntimeException error) {
    return error.getStatus().getCode() == Status.Code.UNIMPLEMENTED;
  }
}

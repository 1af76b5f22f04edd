package io.quadshard.router.write;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.FieldMergeReply;
import io.quadshard.cluster.proto.FieldMergeRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Limits;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The check before a merge of fields that has several sub-batches. Only the id table knows whether
 * the merged records are within the limits, so every group is asked before any commits.
 */
final class FieldMergeCheck {
  private FieldMergeCheck() {}

  /**
   * Fails as INVALID_ARGUMENT if the merge of fields would break a limit. It completes on {@code
   * steps}.
   */
  static CompletableFuture<?> run(
      NodeClient nodes,
      WriteDispatch dispatch,
      Layout layout,
      List<WriteDispatch.Part> parts,
      Executor steps) {
    Map<Integer, FieldMergeRequest.Builder> byGroup = new TreeMap<>();
    parts.forEach(
        part ->
            byGroup
                .computeIfAbsent(part.subBatch().group(), group -> FieldMergeRequest.newBuilder())
                .addWrites(part.write()));
    return Futures.on(
            steps,
            Futures.all(
                List.copyOf(byGroup.entrySet()),
                group ->
                    nodes.callSlice(
                        layout,
                        group.getKey(),
                        IdTableServiceGrpc.getCheckMergeMethod(),
                        group.getValue().build())))
        .thenAccept(
            checks -> {
              if (checks.stream().anyMatch(FieldMergeReply::getPartlyApplied)) {
                dispatch.markMayHaveApplied();
              }
              for (FieldMergeReply check : checks) {
                if (!check.getRefusal().isEmpty()) {
                  throw Status.INVALID_ARGUMENT
                      .withDescription(check.getRefusal())
                      .asRuntimeException();
                }
              }
              Limits.checkMergedBytes(checks.stream().mapToLong(FieldMergeReply::getBytes).sum());
            });
  }
}

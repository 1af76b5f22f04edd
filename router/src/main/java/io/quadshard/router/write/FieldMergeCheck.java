package io.quadshard.router.write;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.FieldMergeReply;
import io.quadshard.cluster.proto.FieldMergeRequest;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.core.map.Slice;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Limits;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The check before a merge of fields that has several sub-batches. Only the id table knows whether
 * the merged records are within the limits, so every slice is asked before any commits.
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
      List<WriteDispatch.Piece> pieces,
      Executor steps) {
    Map<Slice, FieldMergeRequest.Builder> bySlice = new LinkedHashMap<>();
    pieces.forEach(
        piece ->
            bySlice
                .computeIfAbsent(piece.slice(), slice -> FieldMergeRequest.newBuilder())
                .addWrites(piece.write()));
    return Futures.on(
            steps,
            Futures.all(
                List.copyOf(bySlice.entrySet()),
                slice ->
                    nodes.callSlice(
                        layout,
                        slice.getKey(),
                        IdTableServiceGrpc.getCheckMergeMethod(),
                        slice.getValue().build())))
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

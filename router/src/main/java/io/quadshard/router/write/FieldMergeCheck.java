package io.quadshard.router.write;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.MergeReply;
import io.quadshard.cluster.proto.MergeRequest;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * A merge of several slices. Only the id table knows whether its result is within the limits, so
 * every group is asked before any commits.
 */
final class FieldMergeCheck {
  private FieldMergeCheck() {}

  static List<WriteReply> send(
      NodeClient nodes, WriteDispatch dispatch, Layout layout, List<WriteDispatch.Part> parts) {
    List<MergeReply> checks =
        Calls.joinAll(
            List.copyOf(
                parts.stream()
                    .collect(Collectors.groupingBy(part -> part.subBatch().group()))
                    .values()),
            ofGroup -> check(nodes, layout, ofGroup));
    boolean begun = checks.stream().anyMatch(MergeReply::getPartlyApplied);
    try {
      for (MergeReply check : checks) {
        if (!check.getRefusal().isEmpty()) {
          throw Status.INVALID_ARGUMENT.withDescription(check.getRefusal()).asRuntimeException();
        }
      }
      Limits.checkMergedBytes(checks.stream().mapToLong(MergeReply::getBytes).sum());
      begun = true;
      return dispatch.send(layout, parts);
    } catch (StatusRuntimeException e) {
      // INVALID_ARGUMENT would promise that nothing was stored.
      throw begun && e.getStatus().getCode() == Status.Code.INVALID_ARGUMENT
          ? Errors.unavailable(
              "part of the batch may be stored, as another write made a record grow meanwhile: "
                  + Errors.describe(e))
          : e;
    }
  }

  private static CompletableFuture<MergeReply> check(
      NodeClient nodes, Layout layout, List<WriteDispatch.Part> ofGroup) {
    MergeRequest.Builder request = MergeRequest.newBuilder();
    ofGroup.forEach(part -> request.addWrites(part.write()));
    return ofGroup
        .get(0)
        .subBatch()
        .call(nodes, layout, IdTableServiceGrpc.getCheckMergeMethod(), request.build());
  }
}

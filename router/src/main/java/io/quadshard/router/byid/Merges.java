package io.quadshard.router.byid;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.internal.MergeReply;
import io.quadshard.proto.internal.MergeRequest;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.link.Nodes;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * A merge of several slices. Only the id table knows whether its result is within the limits, so
 * every group is asked before any commits.
 */
final class Merges {
  private Merges() {}

  static List<WriteReply> send(Nodes nodes, Batch batch, Layout layout, List<Batch.Part> parts) {
    List<MergeReply> checks =
        Calls.joinAll(
            List.copyOf(
                parts.stream()
                    .collect(Collectors.groupingBy(part -> part.slice().group()))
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
      return batch.send(layout, parts);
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
      Nodes nodes, Layout layout, List<Batch.Part> ofGroup) {
    MergeRequest.Builder request = MergeRequest.newBuilder();
    ofGroup.forEach(part -> request.addWrites(part.write()));
    return ofGroup
        .get(0)
        .slice()
        .call(nodes, layout, IdTableServiceGrpc.getCheckMergeMethod(), request.build());
  }
}

package io.quadshard.cluster.error;

import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.ProtoUtils;
import io.quadshard.cluster.proto.CallError;
import io.quadshard.cluster.proto.HookCatalogServiceGrpc;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.RosterServiceGrpc;
import io.quadshard.rpc.Errors;
import java.util.Objects;

/**
 * The wire form of a {@link ClusterException}: a status, and a {@link CallError} in the trailers.
 */
public final class ErrorCodec {
  public static final Metadata.Key<CallError> DETAIL =
      ProtoUtils.keyForProto(CallError.getDefaultInstance());

  private ErrorCodec() {}

  public static StatusRuntimeException encode(ClusterException error) {
    Metadata trailers = new Metadata();
    trailers.put(
        DETAIL,
        error
            .addReason(CallError.newBuilder())
            .setMayHaveApplied(ClusterException.mayHaveApplied(error))
            .build());
    return error.getStatus().asRuntimeException(trailers);
  }

  /** The failure of a call to a node, with its type if it has one. */
  public static Throwable decode(MethodDescriptor<?, ?> method, Throwable failure) {
    Throwable error = Errors.unwrap(failure);
    if (error instanceof ClusterException || !(error instanceof StatusRuntimeException received)) {
      return error;
    }
    Metadata trailers = received.getTrailers();
    CallError detail = trailers == null ? null : trailers.get(DETAIL);
    if (detail == null) {
      return fromStatusAlone(method, received);
    }
    String why = Errors.describe(received);
    return switch (detail.getReasonCase()) {
      case NOT_LEADER ->
          new NotLeaderException(
              why, detail.getNotLeader().getLeader(), detail.getMayHaveApplied());
      case STALE_LAYOUT -> new StaleLayoutException(why, detail.getStaleLayout());
      case BUSY -> new BusyException(why, detail.getBusy().getBackoffMillis());
      case CROSSING_LOG_TRUNCATED -> new CrossingLogTruncatedException();
      case TRANSFER_CONFLICT -> new TransferConflictException(why);
      case GROUP_UNAVAILABLE -> new GroupUnavailableException(why, detail.getMayHaveApplied());
      case REASON_NOT_SET -> fromStatusAlone(method, received);
    };
  }

  /**
   * Infers the type from the status alone. A node of format version 1 sends no detail, and nor does
   * one query of a shard's batch. Where the status is ambiguous, this chooses the type that is
   * always safe.
   */
  private static StatusRuntimeException fromStatusAlone(
      MethodDescriptor<?, ?> method, StatusRuntimeException error) {
    String why = Objects.requireNonNullElse(error.getStatus().getDescription(), "");
    return switch (error.getStatus().getCode()) {
      case FAILED_PRECONDITION ->
          refusesForOperator(method) ? error : new StaleLayoutException(why);
      case OUT_OF_RANGE -> new CrossingLogTruncatedException();
      case ABORTED -> new GroupUnavailableException(why, true);
      case UNAVAILABLE ->
          why.startsWith(NotLeaderException.DESCRIPTION)
              ? new NotLeaderException(why, "", true)
              : error;
      default -> error;
    };
  }

  /**
   * Whether a call's FAILED_PRECONDITION is about the nodes or a hook, and never about a layout.
   */
  private static boolean refusesForOperator(MethodDescriptor<?, ?> method) {
    return RosterServiceGrpc.SERVICE_NAME.equals(method.getServiceName())
        || HookCatalogServiceGrpc.SERVICE_NAME.equals(method.getServiceName())
        || MetadataServiceGrpc.getDropMethod().equals(method)
        || MetadataServiceGrpc.getSetExpiryMethod().equals(method);
  }
}

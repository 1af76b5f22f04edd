package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.CallError;
import io.quadshard.cluster.proto.StoredLayout;
import java.util.Optional;

/**
 * The error for a request that names an epoch, a shard or a collection that the group does not
 * have. Remedy: take the layout that comes with it, or fetch the collection's, and try again.
 */
public final class StaleLayoutException extends ClusterException {
  private static final long serialVersionUID = 1;

  /** Half of what gRPC allows for a call's trailers. */
  private static final int MAX_LAYOUT_BYTES = 4 << 10;

  /** Spares encoding a map that would hardly fit. */
  private static final int MAX_LAYOUT_SHARDS = 256;

  private final CallError.StaleLayout detail;

  public StaleLayoutException(String why) {
    this(why, CallError.StaleLayout.getDefaultInstance());
  }

  /** From a group that goes by {@code current}, which the catalog may not have yet. */
  public StaleLayoutException(String why, Layout current) {
    this(why, detailOf(current));
  }

  StaleLayoutException(String why, CallError.StaleLayout detail) {
    super(Status.FAILED_PRECONDITION, why, false);
    this.detail = detail;
  }

  private static CallError.StaleLayout detailOf(Layout current) {
    CallError.StaleLayout.Builder detail = CallError.StaleLayout.newBuilder();
    Optional.of(current)
        .filter(layout -> layout.map().shards().size() <= MAX_LAYOUT_SHARDS)
        .map(Layout::store)
        .filter(stored -> stored.getSerializedSize() <= MAX_LAYOUT_BYTES)
        .ifPresent(detail::setCurrent);
    return detail.build();
  }

  /** The refusing group's layout, which may be older than the caller's. */
  public Optional<StoredLayout> current() {
    return detail.hasCurrent() ? Optional.of(detail.getCurrent()) : Optional.empty();
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setStaleLayout(detail);
  }
}

package io.quadshard.client;

import com.google.protobuf.ByteString;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.Zones;
import java.util.List;

/** The fences to watch, and where to start. Immutable. */
public final class WatchQuery {
  final WatchRequest request;

  private WatchQuery(WatchRequest.Builder request) {
    this.request = request.build();
  }

  /** Starts from now; see {@link Query#asFence}. */
  public static WatchQuery of(List<Fence> fences) {
    return new WatchQuery(WatchRequest.newBuilder().addAllFences(fences));
  }

  public static WatchQuery of(Fence... fences) {
    return of(List.of(fences));
  }

  /**
   * Has a fence for each zone, as it is when the watch begins or resumes. A hook follows their
   * changes.
   */
  public static WatchQuery ofZones(Zones zones) {
    return new WatchQuery(WatchRequest.newBuilder().setZones(zones));
  }

  /** A record that fails these is outside every fence. */
  public WatchQuery where(Condition... conditions) {
    return new WatchQuery(request.toBuilder().addAllWhere(List.of(conditions)));
  }

  /** Gives only these kinds of event. With none it gives ENTER, MOVE and EXIT. */
  public WatchQuery kinds(FenceEvent.Kind... kinds) {
    return new WatchQuery(request.toBuilder().clearKinds().addAllKinds(List.of(kinds)));
  }

  /** Also gives an ENTER for each record that is inside already. */
  public WatchQuery includeExisting() {
    return new WatchQuery(request.toBuilder().setIncludeExisting(true));
  }

  /** Starts after the response that had this token. An empty one starts from now. */
  public WatchQuery resumeFrom(ByteString token) {
    return new WatchQuery(request.toBuilder().setResumeToken(token));
  }
}

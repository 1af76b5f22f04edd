package io.quadshard.client;

import com.google.protobuf.ByteString;
import io.quadshard.v1.Fence;
import io.quadshard.v1.WatchRequest;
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

  /** Also gives an ENTER for each record that is inside already. */
  public WatchQuery includeExisting() {
    return new WatchQuery(request.toBuilder().setIncludeExisting(true));
  }

  /** Starts after the response that had this token. An empty one starts from now. */
  public WatchQuery resumeFrom(ByteString token) {
    return new WatchQuery(request.toBuilder().setResumeToken(token));
  }
}

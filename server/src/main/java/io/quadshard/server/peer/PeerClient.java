package io.quadshard.server.peer;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.model.Topology;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A node's client for calls to the leaders of groups. */
public interface PeerClient {
  /** The latest that is known of the nodes. */
  ClusterView view();

  /**
   * Calls a group's leader, and waits through an election. A group that stays out of reach fails
   * the call with a {@link GroupUnavailableException}.
   */
  <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout);

  default Topology topology() {
    return view().topology();
  }
}

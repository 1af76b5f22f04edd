package io.quadshard.server.peer;

import io.grpc.CallOptions;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.LeaderCaller;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** A {@link PeerClient} over gRPC. It finds leaders through {@link ClusterDiscovery}. */
public final class GrpcPeerClient implements PeerClient {
  private final ClusterDiscovery discovery;
  private final LeaderCaller leaders;

  public GrpcPeerClient(ClusterDiscovery discovery, ScheduledExecutorService timer) {
    this.discovery = discovery;
    // A relay must learn at once that a shard is down, before more writes for it are logged.
    this.leaders = new LeaderCaller(discovery, timer, Duration.ZERO);
  }

  @Override
  public ClusterView view() {
    return discovery.known();
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
    Deadline deadline = Deadline.after(timeout.toMillis(), TimeUnit.MILLISECONDS);
    CallOptions options = CallOptions.DEFAULT.withDeadline(deadline);
    return Futures.recover(
        leaders.call(
            group,
            method,
            deadline,
            (node, channel) -> Calls.start(channel, method, options, request),
            failure -> {}),
        error ->
            CompletableFuture.failedFuture(
                Errors.isOutOfReach(error)
                    ? new GroupUnavailableException(discovery.whyUnreachable(group, error), true)
                    : error));
  }
}

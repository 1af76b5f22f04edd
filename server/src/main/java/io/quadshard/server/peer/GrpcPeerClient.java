package io.quadshard.server.peer;

import io.grpc.CallOptions;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/** Peers over gRPC, found through discovery. */
public final class GrpcPeerClient implements PeerClient {
  private static final long RETRY_MILLIS = 50;

  private final ClusterDiscovery discovery;
  private final Executor later;

  public GrpcPeerClient(ClusterDiscovery discovery, Executor workers) {
    this.discovery = discovery;
    this.later = CompletableFuture.delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS, workers);
  }

  @Override
  public int dataGroups() {
    return discovery.known().topology().dataGroups();
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
    Deadline deadline = Deadline.after(timeout.toMillis(), TimeUnit.MILLISECONDS);
    CallOptions options = CallOptions.DEFAULT.withDeadline(deadline);
    return insist(
        group, deadline, (node, channel) -> Calls.start(channel, method, options, request));
  }

  private <R> CompletableFuture<R> insist(
      int group, Deadline deadline, ClusterDiscovery.Attempt<R> attempt) {
    return discovery
        .atLeader(group, attempt)
        .exceptionallyCompose(
            error -> {
              if (!Errors.isOutOfReach(error)) {
                return CompletableFuture.failedFuture(error);
              }
              discovery.refreshNow();
              if (deadline.timeRemaining(TimeUnit.MILLISECONDS) > 2 * RETRY_MILLIS
                  && discovery.known().mayElect(group)) {
                return CompletableFuture.supplyAsync(() -> attempt, later)
                    .thenCompose(again -> insist(group, deadline, again));
              }
              return CompletableFuture.failedFuture(
                  Errors.dependencyUnavailable(discovery.whyUnreachable(group, error)));
            });
  }

  @Override
  public GroupOrder order(int offset) {
    return GroupOrder.of(discovery.known(), offset);
  }

  @Override
  public boolean haveRoom() {
    return discovery.known().noRoom().isEmpty();
  }
}

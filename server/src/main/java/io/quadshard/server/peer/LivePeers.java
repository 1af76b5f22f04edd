package io.quadshard.server.peer;

import io.grpc.CallOptions;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.GroupOrder;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/** Peers over gRPC, found through the directory. */
public final class LivePeers implements Peers {
  private static final long RETRY_MILLIS = 50;

  private final Directory directory;
  private final Executor later;

  public LivePeers(Directory directory, Executor workers) {
    this.directory = directory;
    this.later = CompletableFuture.delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS, workers);
  }

  @Override
  public int dataGroups() {
    return directory.known().topology().dataGroups();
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
      int group, Deadline deadline, Directory.Attempt<R> attempt) {
    return directory
        .atLeader(group, attempt)
        .exceptionallyCompose(
            error -> {
              if (!Errors.isOutOfReach(error)) {
                return CompletableFuture.failedFuture(error);
              }
              directory.hurry();
              if (deadline.timeRemaining(TimeUnit.MILLISECONDS) > 2 * RETRY_MILLIS
                  && directory.known().mayElect(group)) {
                return CompletableFuture.supplyAsync(() -> attempt, later)
                    .thenCompose(again -> insist(group, deadline, again));
              }
              return CompletableFuture.failedFuture(
                  Errors.blocked(directory.whyUnreachable(group, error)));
            });
  }

  @Override
  public GroupOrder order(int offset) {
    return GroupOrder.of(directory.known(), offset);
  }

  @Override
  public boolean haveRoom() {
    return directory.known().noRoom().isEmpty();
  }
}

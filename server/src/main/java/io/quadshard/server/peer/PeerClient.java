package io.quadshard.server.peer;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.error.GroupUnavailableException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A node's client for calls to the leaders of groups. */
public interface PeerClient {
  int dataGroups();

  /**
   * Calls a group's leader, and waits through an election. A group that stays out of reach fails
   * the call with a {@link GroupUnavailableException}.
   */
  <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout);

  /** See {@link GroupOrder#of}. */
  GroupOrder order(int offset);

  /** Whether every node has the disk and heap for more records. */
  boolean haveCapacity();
}

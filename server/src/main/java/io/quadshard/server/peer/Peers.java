package io.quadshard.server.peer;

import static java.util.Objects.requireNonNull;

import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Transport;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Calls the leader of a group, over the in-process transport if that is this node. */
public final class Peers implements AutoCloseable {
  private final Topology topology;
  private final Map<String, ManagedChannel> channels = new HashMap<>();

  public Peers(Topology topology, String self, ManagedChannel toSelf) {
    this.topology = topology;
    for (Member node : topology.nodes()) {
      channels.put(
          node.getId(),
          node.getId().equals(self) ? toSelf : Transport.dial(Address.parse(node.getAddress())));
    }
  }

  public Topology topology() {
    return topology;
  }

  /** A node that does not answer fails the call as {@link Errors#blocked}, by name. */
  public <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
    Member node = topology.leader(group);
    ManagedChannel channel = requireNonNull(channels.get(node.getId()));
    CallOptions options =
        CallOptions.DEFAULT.withDeadlineAfter(timeout.toMillis(), TimeUnit.MILLISECONDS);
    return Calls.start(channel, method, options, request)
        .exceptionallyCompose(
            error -> {
              if (!Errors.isOutOfReach(error)) {
                return CompletableFuture.failedFuture(error);
              }
              // Callers pace their own retries; gRPC's backoff would grow to two minutes.
              channel.resetConnectBackoff();
              return CompletableFuture.failedFuture(Errors.blocked(Errors.outOfReach(node, error)));
            });
  }

  @Override
  public void close() {
    channels.values().forEach(ManagedChannel::shutdownNow);
  }
}

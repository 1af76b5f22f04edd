package io.quadshard.server.grpc;

import io.grpc.HandlerRegistry;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerMethodDefinition;
import io.grpc.Status;
import io.quadshard.v1.PointServiceGrpc;
import org.jspecify.annotations.Nullable;

/**
 * The fallback handler for public calls that reach a node. It tells the client that it needs a
 * router's address.
 */
public final class PublicCallRefuser extends HandlerRegistry {
  private final String nodeId;

  public PublicCallRefuser(String nodeId) {
    this.nodeId = nodeId;
  }

  @Override
  public @Nullable ServerMethodDefinition<?, ?> lookupMethod(
      String name, @Nullable String authority) {
    if (!name.startsWith("quadshard.v1.")) {
      return null;
    }
    Status refusal =
        Status.UNIMPLEMENTED.withDescription(
            "this is node "
                + nodeId
                + "'s port for the cluster, and a client needs a router; give the node --client-port, or start one with 'quadshard router --nodes', and use that address");
    // The request is never read, so any method can stand for it.
    return ServerMethodDefinition.create(
        PointServiceGrpc.getWatchMethod(),
        (call, headers) -> {
          call.close(refusal, new Metadata());
          return new ServerCall.Listener<>() {};
        });
  }
}

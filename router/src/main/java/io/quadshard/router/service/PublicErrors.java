package io.quadshard.router.service;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.rpc.Errors;

/**
 * The mapping from failures inside the router or a node to statuses of the public API. No other
 * code does this.
 */
final class PublicErrors {
  private PublicErrors() {}

  /**
   * An internal failure that reaches here has outlasted its remedy. To the caller that is an
   * outage, which may pass, and after which a write may still apply.
   */
  static StatusRuntimeException of(Throwable error) {
    return Errors.unwrap(error) instanceof ClusterException internal
        ? Errors.unavailable(Errors.describe(internal))
        : Replies.statusOf(error);
  }
}

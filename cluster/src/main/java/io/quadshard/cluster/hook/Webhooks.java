package io.quadshard.cluster.hook;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** The client through which a node posts events. */
public interface Webhooks {
  String HOW_TO_ALLOW =
      "start every node with --webhook-allow HOSTS, or with QUADSHARD_WEBHOOK_ALLOW set";

  /** For a node whose operator has allowed none. */
  Webhooks NONE =
      new Webhooks() {
        @Override
        public void checkAllowed(String url) {
          throw refusal();
        }

        private StatusRuntimeException refusal() {
          return Status.FAILED_PRECONDITION
              .withDescription("webhooks are not allowed; to allow them, " + HOW_TO_ALLOW)
              .asRuntimeException();
        }

        @Override
        public CompletableFuture<Integer> post(Hook hook, List<FenceEvent> events) {
          return CompletableFuture.failedFuture(refusal());
        }
      };

  /** In the order in which they are tried; none if a consumer pulls its events. */
  static List<String> urlsOf(Hook hook) {
    return hook.getUrl().isEmpty()
        ? List.of()
        : Stream.concat(Stream.of(hook.getUrl()), hook.getTile38().getFallbackUrlsList().stream())
            .toList();
  }

  /** Throws FAILED_PRECONDITION unless the operator allows a URL's host. It does not block. */
  void checkAllowed(String url);

  /**
   * Posts some events to a hook's URL, and completes with the reply's HTTP status. A failure is a
   * status that says why there was no reply, and has nothing of the URL but its host and port.
   */
  CompletableFuture<Integer> post(Hook hook, List<FenceEvent> events);
}

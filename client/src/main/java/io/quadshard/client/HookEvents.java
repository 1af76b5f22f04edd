package io.quadshard.client;

import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PullEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import java.util.Optional;

/**
 * A stream of a hook's events, from the oldest that is not acknowledged. When a router or a node is
 * lost it starts there again by itself, so an event may come twice, with the same id. Read it from
 * one thread, and close it from any.
 *
 * <p>Reading throws {@link QuadshardException} with NOT_FOUND once the hook is deleted.
 */
public final class HookEvents implements AutoCloseable {
  private final QuadshardClient client;
  private final String hook;
  private final ResumingStream<PullEventsRequest, PullEventsResponse> stream;

  HookEvents(QuadshardClient client, RouterChannels routers, String hook) {
    this.client = client;
    this.hook = hook;
    this.stream =
        new ResumingStream<>(
            routers,
            HookServiceGrpc.getPullEventsMethod(),
            () -> PullEventsRequest.newBuilder().setHook(hook).build());
  }

  /**
   * Waits for the next response that has events.
   *
   * @return empty once the stream is closed
   */
  public Optional<PullEventsResponse> next() {
    Optional<PullEventsResponse> response;
    do {
      response = stream.next();
    } while (response.isPresent() && response.get().getEventsCount() == 0);
    return response;
  }

  /**
   * Lets the hook forget a response's events, and those before it. Call it once you have acted on
   * them.
   */
  public void acknowledge(PullEventsResponse response) {
    RouterChannels.await(
        client.call(
            RouterChannels.Kind.REPEATABLE,
            HookServiceGrpc.getAckEventsMethod(),
            AckEventsRequest.newBuilder()
                .setHook(hook)
                .setAckToken(response.getAckToken())
                .build()));
  }

  @Override
  public void close() {
    stream.close();
  }
}

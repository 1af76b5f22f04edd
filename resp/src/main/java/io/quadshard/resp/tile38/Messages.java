package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.formats.tile38.FenceMessages;
import io.quadshard.resp.connection.Connection;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import io.quadshard.v1.PullEventsResponse;
import java.io.ByteArrayOutputStream;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** The sink that writes a hook's events to a connection as Tile38's messages. */
final class Messages implements ReplySink<PullEventsResponse> {
  private final Connection connection;
  private final Hook hook;

  /** Gives what goes on the wire for a message. */
  private final UnaryOperator<byte[]> frame;

  Messages(Connection connection, Hook hook, UnaryOperator<byte[]> frame) {
    this.connection = connection;
    this.hook = hook;
    this.frame = frame;
  }

  /** A gap fails the stream, since a client would not know its message. */
  @Override
  public CompletableFuture<?> send(PullEventsResponse response) {
    if (response.getEventsCount() == 0) {
      return CompletableFuture.completedFuture(true);
    }
    if (response.getEventsList().stream()
        .anyMatch(event -> event.getKind() == FenceEvent.Kind.KIND_GAP)) {
      return CompletableFuture.failedFuture(
          Errors.exhausted("messages were lost, as they came faster than they were read"));
    }
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    FenceMessages.of(
            hook.toBuilder().setTile38(response.getTile38()).build(), response.getEventsList())
        .forEach(message -> all.writeBytes(frame.apply(message.json().getBytes(UTF_8))));
    return connection.push(all.toByteArray());
  }
}

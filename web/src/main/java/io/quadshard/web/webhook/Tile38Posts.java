package io.quadshard.web.webhook;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.formats.tile38.FenceMessages;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The posting of events as Tile38 does it: one message a POST, to the first of a hook's URLs that
 * takes it.
 */
final class Tile38Posts {
  /** One POST, which completes with its status. */
  interface Poster {
    CompletableFuture<Integer> post(Hook hook, String url, String id, byte[] body);
  }

  private static final int OK = 200;

  private final Poster poster;

  /**
   * By the id of a batch's first message, the last that was taken. A batch that failed goes on from
   * there, so it repeats none.
   */
  private final Cache<String, String> lastTaken =
      CacheBuilder.newBuilder().maximumSize(Limits.HOOKS).build();

  Tile38Posts(Poster poster) {
    this.poster = poster;
  }

  CompletableFuture<Integer> post(Hook hook, List<FenceEvent> events) {
    List<FenceMessages.Message> messages = FenceMessages.of(hook, events);
    if (messages.isEmpty()) {
      return CompletableFuture.completedFuture(OK);
    }
    List<String> ids = messages.stream().map(FenceMessages.Message::id).toList();
    String batch = ids.get(0);
    Iterator<FenceMessages.Message> rest =
        messages.listIterator(
            1 + ids.indexOf(Objects.requireNonNullElse(lastTaken.getIfPresent(batch), "")));
    AtomicInteger status = new AtomicInteger(OK);
    return Futures.repeat(
            () -> {
              if (!rest.hasNext()) {
                lastTaken.invalidate(batch);
                return CompletableFuture.completedFuture(false);
              }
              FenceMessages.Message message = rest.next();
              return post(hook, Webhooks.urlsOf(hook), message)
                  .thenApply(
                      reply -> {
                        status.set(reply);
                        if (isSuccess(reply)) {
                          lastTaken.put(batch, message.id());
                        }
                        return isSuccess(reply);
                      });
            })
        .thenApply(done -> status.get());
  }

  private CompletableFuture<Integer> post(
      Hook hook, List<String> urls, FenceMessages.Message message) {
    CompletableFuture<Integer> first =
        Futures.start(
            () ->
                poster.post(
                    hook, urls.get(0), "msg_" + message.id(), message.json().getBytes(UTF_8)));
    return urls.size() == 1
        ? first
        : first
            .handle((status, error) -> error == null && isSuccess(status))
            .thenCompose(
                isTaken -> isTaken ? first : post(hook, urls.subList(1, urls.size()), message));
  }

  private static boolean isSuccess(int status) {
    return status / 100 == 2;
  }
}

package io.quadshard.resp.tile38;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongFunction;

/**
 * The reader of a walk's page at a cursor, which is a count of the matches before it. It remembers
 * the page tokens of recent long walks, so that those need not count their way there again. No
 * answer depends on that. Safe for any thread.
 */
final class Cursors {
  /** A match, and for NEARBY its distance in the store's metres. */
  record Hit(Record record, double distance) {}

  record Page(List<Hit> hits, String nextToken) {}

  /** One call for a page. One that is only to be passed over needs no fields. */
  interface Fetch {
    CompletableFuture<Page> page(String token, int size, boolean isPassedOver);
  }

  private static final int REMEMBERED_FROM = 1_000;
  private static final int HEAP_PER_BYTE = 6;

  private record Place(ByteString query, long cursor) {}

  private final Cache<Place, String> tokens =
      CacheBuilder.newBuilder().maximumSize(10_000).expireAfterWrite(Duration.ofMinutes(1)).build();

  CompletableFuture<List<Hit>> read(
      Keyspace keys, MessageLite query, long cursor, long limit, Fetch fetch) {
    LongFunction<Place> place =
        at -> new Place(ByteString.copyFrom(Sha256.create().digest(query.toByteArray())), at);
    String token = cursor < REMEMBERED_FROM ? null : tokens.getIfPresent(place.apply(cursor));
    Function<Walk, CompletableFuture<List<Hit>>> run =
        walk ->
            keys.withMemory(memory -> Futures.repeat(() -> walk.step(fetch, memory)))
                .thenApply(
                    done -> {
                      if (walk.reached >= REMEMBERED_FROM && !walk.token.isEmpty()) {
                        tokens.put(place.apply(walk.reached), walk.token);
                      }
                      return walk.hits;
                    });
    if (token == null) {
      return run.apply(new Walk(cursor, limit, 0, ""));
    }
    // The token is refused if the key has been made again since.
    return Futures.recover(
        run.apply(new Walk(cursor, limit, cursor, token)),
        error ->
            error.getStatus().getCode() == Status.Code.INVALID_ARGUMENT
                ? run.apply(new Walk(cursor, limit, 0, ""))
                : CompletableFuture.failedFuture(error));
  }

  private static final class Walk {
    final List<Hit> hits = new ArrayList<>();
    private final long cursor;
    private final long limit;
    long reached;
    String token;

    Walk(long cursor, long limit, long reached, String token) {
      this.cursor = cursor;
      this.limit = limit;
      this.reached = reached;
      this.token = token;
    }

    CompletableFuture<Boolean> step(Fetch fetch, MemoryBudget.Account memory) {
      boolean isPassedOver = reached < cursor;
      return fetch
          .page(
              token,
              (int)
                  Math.min(
                      Limits.NEAREST_RECORDS,
                      isPassedOver ? cursor - reached : limit - hits.size()),
              isPassedOver)
          .thenApply(
              page -> {
                reached += page.hits.size();
                token = page.nextToken;
                if (!isPassedOver) {
                  memory.take(
                      HEAP_PER_BYTE
                          * page.hits.stream()
                              .mapToLong(hit -> hit.record.getSerializedSize())
                              .sum());
                  hits.addAll(page.hits);
                }
                return !token.isEmpty() && hits.size() < limit;
              });
    }
  }
}

package io.quadshard.resp.keyspace;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;

/** The collector of what a command keeps of a search's pages, within a budget of memory. */
public final class Gathering<T> {
  /** A record in memory is about this many times its encoding. */
  private static final int HEAP_PER_BYTE = 6;

  private static final int LIGHT_PAGE_BYTES = 32 << 10;

  /** The first so many in an order. */
  public record Choice<T>(Function<Record, Optional<T>> keep, Comparator<T> order, long most) {}

  /** What was kept, in order, and how the search ended. */
  public record Found<T>(List<T> items, boolean isTruncated, String nextPageToken) {}

  private final Choice<T> choice;
  private final MemoryBudget.Account memory;
  private final Executor pool;
  private final List<T> kept = new ArrayList<>();
  private SearchResponse last = SearchResponse.getDefaultInstance();
  private volatile CompletableFuture<?> read = CompletableFuture.completedFuture(true);
  private volatile boolean isHeavy;

  Gathering(Choice<T> choice, MemoryBudget.Account memory, Executor pool) {
    this.choice = choice;
    this.memory = memory;
    this.pool = pool;
  }

  /** Pages come one at a time. Once one is large, the work leaves the socket's thread. */
  CompletableFuture<?> add(ByteString page) {
    isHeavy = isHeavy || page.size() > LIGHT_PAGE_BYTES;
    read = read.thenRunAsync(() -> take(page), executor());
    return read;
  }

  private Executor executor() {
    return isHeavy ? pool : Runnable::run;
  }

  private void take(ByteString page) {
    memory.take((long) HEAP_PER_BYTE * page.size());
    last = RecordPage.decode(page);
    last.getRecordsList().forEach(record -> choice.keep.apply(record).ifPresent(kept::add));
    if (kept.size() / 2 > choice.most) {
      memory.giveBackTo((long) ((double) memory.used() * (double) choice.most / kept.size()));
      cut();
    }
  }

  private void cut() {
    kept.sort(choice.order);
    kept.subList((int) Math.min(kept.size(), choice.most), kept.size()).clear();
  }

  CompletableFuture<Found<T>> finish() {
    return read.thenApplyAsync(
        all -> {
          cut();
          return new Found<>(kept, last.getTruncated(), last.getNextPageToken());
        },
        executor());
  }
}

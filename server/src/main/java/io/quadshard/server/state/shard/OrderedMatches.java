package io.quadshard.server.state.shard;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.core.table.IdHash;
import io.quadshard.core.table.SlotList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.IntPredicate;

/**
 * The first matches of a query in one view of a shard, in the order of their ids or of a sample.
 */
final class OrderedMatches {

  private record Ranked(long rank, int slot) {}

  private final ShardView shard;
  private final ShardQuery query;
  private final Selection selection;
  private final long now;
  private long nodesVisited;

  OrderedMatches(ShardView shard, ShardQuery query, Selection selection, long now) {
    this.shard = shard;
    this.query = query;
    this.selection = selection;
    this.now = now;
  }

  long nodesVisited() {
    return nodesVisited;
  }

  /**
   * Gives them to {@code sink} until that returns false, and at least one past the query's limit.
   */
  void forEach(IntPredicate sink) {
    if (query.getOrder() == ShardQuery.Order.ORDER_SAMPLE) {
      for (Iterator<Ranked> sample = sample().iterator();
          sample.hasNext() && sink.test(sample.next().slot); ) {
        shard.checkpoint.step();
      }
    } else {
      forEachById(sink);
    }
  }

  /** The ids with the least hashes are an even sample, of which shards' parts can be merged. */
  private List<Ranked> sample() {
    Comparator<Ranked> order = Comparator.comparingLong(Ranked::rank);
    PriorityQueue<Ranked> least = new PriorityQueue<>(order.reversed());
    nodesVisited =
        new MatchFinder(shard, selection, now)
            .search(
                slot -> {
                  long rank = IdHash.of(shard.table.id(slot), shard.idSeed);
                  if (least.size() <= query.getLimit()) {
                    least.add(new Ranked(rank, slot));
                  } else if (rank < least.element().rank) {
                    least.remove();
                    least.add(new Ranked(rank, slot));
                  }
                  return true;
                });
    return least.stream().sorted(order).toList();
  }

  private void forEachById(IntPredicate sink) {
    PageCache.Access cache = requireNonNull(shard.pages);
    ByteString search = digest();
    // Expiry is no change that the log has, so it is tested only as each record is read.
    MatchFinder timeless = new MatchFinder(shard, selection, Long.MIN_VALUE);
    MatchFinder finder = new MatchFinder(shard, selection, now);
    SortedMatches sorted = cache.borrow(search).orElseGet(() -> sort(timeless, cache.instant));
    try {
      sorted.catchUp(shard, cache.instant, timeless::matches);
      sorted.forEachAfter(
          query.getAfter().getId().toByteArray(),
          shard,
          slot -> !finder.matches(slot) || sink.test(slot));
    } finally {
      cache.keep(search, sorted, shard.table.size(), now);
    }
  }

  private SortedMatches sort(MatchFinder finder, ChangeCursor instant) {
    SlotList matches = new SlotList();
    nodesVisited =
        finder.search(
            slot -> {
              matches.add(slot);
              return true;
            });
    return new SortedMatches(matches, shard, instant);
  }

  private ByteString digest() {
    ShardQuery.Builder search = ShardQuery.newBuilder().addAllWhere(query.getWhereList());
    if (query.hasRegion()) {
      search.setRegion(query.getRegion());
    }
    return ByteString.copyFrom(Sha256.create().digest(search.build().toByteArray()));
  }
}

package io.quadshard.tests;

import com.google.protobuf.ByteString;
import io.quadshard.client.Query;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.PagePosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.idtable.ShardChanges;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.ShardQueryEvaluator;
import io.quadshard.server.state.shard.ShardView;
import io.quadshard.v1.Collection;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;

/** The suite against one shard's indexes, with no server. Every other query reads a snapshot. */
class ShardShapesTest extends ShapeSuite {
  @Override
  int steps() {
    return Integer.getInteger("steps", 60);
  }

  @Override
  Store newStore(Collection.Builder settings, Point centre) {
    return new OneShard(new Layout(1, settings.build(), 1, new ShardMap.Leaf(1, 1), 1, 7));
  }

  private static final class OneShard implements Store {
    private final Layout layout;
    private final Shard shard;
    private final Map<ByteString, Key> keys = new HashMap<>();
    private int queries;

    OneShard(Layout layout) {
      this.layout = layout;
      this.shard = new Shard(layout, 7);
    }

    @Override
    public void put(List<Record> records) {
      records.forEach(
          record -> change(record.getIdBytes(), RecordCodec.store(record, layout.space())));
    }

    @Override
    public void delete(String id) {
      change(ByteString.copyFromUtf8(id), null);
    }

    private void change(ByteString id, StoredRecord after) {
      Key before = after == null ? keys.remove(id) : keys.put(id, RecordCodec.key(after));
      ShardChanges.forEach(
          id, before, after, layout.map(), (leaf, change) -> shard.apply(change, 1, 0));
    }

    private ShardReply ask(
        Query query,
        ShardQuery.Builder own,
        BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
      SearchRequest search = query.asSearch().getSearch();
      ShardQuery whole =
          own.setRegion(search.getRegion()).addAllWhere(search.getWhereList()).build();
      try (ShardView view =
          queries++ % 2 == 0
              ? ShardView.live(shard, whole, Checkpoint.never())
              : ShardView.snapshot(shard, whole, Checkpoint.never())) {
        return how.apply(new ShardQueryEvaluator(whole, layout.space(), 0), view);
      }
    }

    /** Its page token is the last id. */
    @Override
    public SearchResponse search(Query query) {
      SearchRequest search = query.asSearch().getSearch();
      if (search.getPageSize() == 0 && !search.getSample()) {
        return RecordPage.decode(
            ask(query, ShardQuery.newBuilder(), ShardQueryEvaluator::searchAtOnce).getPage());
      }
      ShardReply reply =
          ask(
              query,
              ShardQuery.newBuilder()
                  .setOrder(
                      search.getSample()
                          ? ShardQuery.Order.ORDER_SAMPLE
                          : ShardQuery.Order.ORDER_ID)
                  .setLimit(search.getLimit() + search.getPageSize())
                  .setAfter(PagePosition.newBuilder().setId(search.getPageTokenBytes())),
              ShardQueryEvaluator::select);
      return SearchResponse.newBuilder()
          .addAllRecords(reply.getRecordsList().stream().map(RecordCodec::publish).toList())
          .setNextPageTokenBytes(
              reply.getOverLimit()
                  ? reply.getRecords(reply.getRecordsCount() - 1).getId()
                  : ByteString.EMPTY)
          .build();
    }

    @Override
    public long count(Query query) {
      return ask(query, ShardQuery.newBuilder(), ShardQueryEvaluator::count).getCount();
    }

    /** Its page token is the last distance and id. */
    @Override
    public NearestResponse nearest(Point from, Query query) {
      NearestRequest nearest = query.asNearest(from.getX(), from.getY()).getNearest();
      ShardQuery.Builder own =
          ShardQuery.newBuilder()
              .setPoint(from)
              .setLimit(nearest.getLimit() + nearest.getPageSize())
              .setMaxDistance(
                  nearest.hasMaxDistance() ? nearest.getMaxDistance() : Double.POSITIVE_INFINITY);
      if (!nearest.getPageToken().isEmpty()) {
        String[] last = nearest.getPageToken().split(" ", -1);
        own.getAfterBuilder()
            .setDistance(Double.parseDouble(last[0]))
            .setId(ByteString.copyFromUtf8(last[1]));
      }
      ShardReply reply = ask(query, own, ShardQueryEvaluator::nearest);
      NearestResponse.Builder response = NearestResponse.newBuilder();
      for (int i = 0; i < reply.getRecordsCount(); i++) {
        response
            .addNeighborsBuilder()
            .setRecord(RecordCodec.publish(reply.getRecords(i)))
            .setDistance(reply.getDistances(i));
        response.setNextPageToken(
            reply.getDistances(i) + " " + reply.getRecords(i).getId().toStringUtf8());
      }
      return response.build();
    }
  }
}

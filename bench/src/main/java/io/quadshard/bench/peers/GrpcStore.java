package io.quadshard.bench.peers;

import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.Coalescer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.PutStream;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.Record;
import java.util.stream.Stream;

/** A collection behind quadshard's Java client, which all threads share. */
public final class GrpcStore implements Store, Store.Session {

  private final CollectionClient collection;
  private final Coalescer coalescer;

  public GrpcStore(CollectionClient collection) {
    this.collection = collection;
    this.coalescer = collection.coalescer();
  }

  @Override
  public Session connect() {
    return this;
  }

  @Override
  public boolean does(Scenario row) {
    return true;
  }

  @Override
  public void put(Fleet fleet, int[] records) {
    collection.put(fleet.records(records));
  }

  @Override
  public void stream(Fleet fleet, Stream<int[]> puts) {
    try (PutStream stream = collection.putStream()) {
      puts.map(records -> stream.put(fleet.records(records), PutOptions.replacing()))
          .toList()
          .forEach(Calls::join);
    }
  }

  @Override
  public void putCoalesced(Fleet fleet, int record) {
    coalescer.put(fleet.record(record));
  }

  @Override
  public void nearest(double x, double y, int records, Sink sink) {
    collection
        .nearest(x, y, Query.in(Shapes.everywhere()).limit(records).pointsOnly())
        .getNeighborsList()
        .forEach(neighbor -> give(neighbor.getRecord(), sink));
  }

  @Override
  public void search(double x, double y, double metres, Sink sink) {
    collection
        .search(Query.in(Shapes.circle(x, y, metres)).pointsOnly())
        .forEach(record -> give(record, sink));
  }

  static void give(Record record, Sink sink) {
    sink.take(record.getId(), record.getPoint().getX(), record.getPoint().getY());
  }

  @Override
  public long count(double x, double y, double metres) {
    return collection.count(Shapes.circle(x, y, metres)).getCount();
  }

  @Override
  public void close() {}
}

package io.quadshard.cli.importing;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.PutStream;
import io.quadshard.formats.spool.Spool;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;

/** An uploader of a spool's records, in batches on one stream. */
public final class Upload {
  private static final int BATCH_RECORDS = 2_000;
  private static final int BATCH_BYTES = 1 << 20;
  private static final int BATCHES_IN_FLIGHT = 8;

  private final CollectionClient collection;
  private final LongConsumer progress;
  private final List<Record> batch = new ArrayList<>();
  private final Deque<CompletableFuture<PutResponse>> inFlight = new ArrayDeque<>();
  private int bytes;

  /** Only the storing thread writes it. */
  private volatile long stored;

  /** Tells {@code progress} how many rows it has stored, as it goes. */
  public Upload(CollectionClient collection, LongConsumer progress) {
    this.collection = collection;
    this.progress = progress;
  }

  public void store(Spool spool) throws IOException {
    try (PutStream stream = collection.putStream()) {
      spool.replay(record -> add(record, stream));
      send(stream);
      while (!inFlight.isEmpty()) {
        awaitBatch();
      }
    }
  }

  /** The rows that are known to be stored. */
  public long stored() {
    return stored;
  }

  private void add(Record record, PutStream stream) {
    batch.add(record);
    bytes += record.getSerializedSize();
    if (batch.size() == BATCH_RECORDS || bytes >= BATCH_BYTES) {
      send(stream);
    }
  }

  private void send(PutStream stream) {
    while (!inFlight.isEmpty()
        && (inFlight.element().isDone() || inFlight.size() >= BATCHES_IN_FLIGHT)) {
      awaitBatch();
    }
    inFlight.add(stream.put(batch, PutOptions.replacing()));
    batch.clear();
    bytes = 0;
  }

  private void awaitBatch() {
    long now = stored + inFlight.remove().join().getVersionsCount();
    stored = now;
    progress.accept(now);
  }
}

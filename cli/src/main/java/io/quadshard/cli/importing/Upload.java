package io.quadshard.cli.importing;

import io.quadshard.client.CollectionClient;
import io.quadshard.formats.spool.Spool;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;

/**
 * An uploader of a spool's records, in batches. One batch is read while the one before is stored;
 * more in flight could reorder the writes of one id.
 */
public final class Upload {
  private static final int BATCH_RECORDS = 5_000;
  private static final int BATCH_BYTES = 2 << 20;

  private final CollectionClient collection;
  private final LongConsumer progress;
  private final List<Record> batch = new ArrayList<>();
  private CompletableFuture<List<Long>> inFlight = CompletableFuture.completedFuture(List.of());
  private int bytes;

  /** Only the storing thread writes it. */
  private volatile long stored;

  /** Tells {@code progress} how many rows it has stored, as it goes. */
  public Upload(CollectionClient collection, LongConsumer progress) {
    this.collection = collection;
    this.progress = progress;
  }

  public void store(Spool spool) throws IOException {
    spool.replay(this::add);
    send();
    awaitBatch();
  }

  /** The rows that are known to be stored. */
  public long stored() {
    return stored;
  }

  private void add(Record record) {
    batch.add(record);
    bytes += record.getSerializedSize();
    if (batch.size() == BATCH_RECORDS || bytes >= BATCH_BYTES) {
      send();
    }
  }

  private void send() {
    awaitBatch();
    inFlight = collection.putAsync(batch);
    batch.clear();
    bytes = 0;
  }

  private void awaitBatch() {
    long now = stored + inFlight.join().size();
    stored = now;
    progress.accept(now);
  }
}

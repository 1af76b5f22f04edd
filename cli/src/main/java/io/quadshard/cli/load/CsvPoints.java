package io.quadshard.cli.load;

import io.quadshard.client.CollectionClient;
import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A CSV file of points that has been checked from end to end. It is read again for each use, so its
 * size does not matter.
 */
public final class CsvPoints {
  private static final int BATCH_RECORDS = 5_000;
  private static final int BATCH_BYTES = 2 << 20;

  private final CsvRows rows;
  private final Space space;
  private @Nullable Columns columns;

  private CsvPoints(CsvRows rows, Space space) {
    this.rows = rows;
    this.space = space;
  }

  /**
   * Finds each column's type, and checks every row.
   *
   * @throws IOException naming the first bad line
   */
  public static CsvPoints check(CsvRows rows, Space space) throws IOException {
    CsvPoints points = new CsvPoints(rows, space);
    points.read(record -> {});
    if (points.columns == null) {
      throw new IOException(rows.name() + " is empty; it needs a header with id, lon and lat");
    }
    return points;
  }

  public void read(Consumer<Record> sink) throws IOException {
    AtomicBoolean atHeader = new AtomicBoolean(true);
    rows.read(
        cells -> {
          if (columns == null) {
            columns = new Columns(cells);
          }
          if (!atHeader.getAndSet(false)) {
            columns.learn(cells);
            sink.accept(columns.record(cells, space));
          }
        });
  }

  /** Stores every row, and returns how many there were. */
  public long store(CollectionClient collection) throws IOException {
    Batches batches = new Batches(collection);
    read(batches::add);
    batches.send();
    batches.inFlight.join();
    return batches.rows;
  }

  /** One batch is read while the one before is stored. More at once could reorder a repeated id. */
  private static final class Batches {
    private final CollectionClient collection;
    private final List<Record> batch = new ArrayList<>();
    private CompletableFuture<List<Long>> inFlight = CompletableFuture.completedFuture(List.of());
    private int bytes;
    private long rows;

    Batches(CollectionClient collection) {
      this.collection = collection;
    }

    void add(Record record) {
      batch.add(record);
      bytes += record.getSerializedSize();
      rows++;
      if (batch.size() == BATCH_RECORDS || bytes >= BATCH_BYTES) {
        send();
      }
    }

    void send() {
      inFlight.join();
      inFlight = collection.putAsync(batch);
      batch.clear();
      bytes = 0;
    }
  }
}

package io.quadshard.server.state;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.FieldDictionary;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.v1.Box;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntConsumer;

/**
 * A table of records in memory, indexed by id. Those that have expired stay until they are removed.
 */
public final class RecordsById {
  private static final int PAGE_BYTES = 512 << 10;

  /** Bounds the time for which the lock is held when few records match. */
  private static final int PAGE_STEPS = 16_384;

  private final long seed;
  private final RecordTable table = new RecordTable(new FieldDictionary());
  private final IdIndex ids;

  public RecordsById(long seed) {
    this.seed = seed;
    this.ids = new IdIndex(table, seed);
  }

  public RecordTable table() {
    return table;
  }

  public int find(byte[] id) {
    return ids.find(id);
  }

  /** Brings these ids' records into the processor's cache, and returns their probable keys. */
  public List<Key> preload(List<byte[]> wanted) {
    SlotList slots = ids.findProbable(wanted);
    table.preload(slots);
    List<Key> keys = new ArrayList<>(slots.size());
    slots.forEach(slot -> keys.add(table.key(slot)));
    return keys;
  }

  public StoredRecord read(int slot) {
    return RecordCodec.read(table, slot);
  }

  public void add(StoredRecord record) {
    ids.add(RecordCodec.add(table, record));
  }

  public void replace(int slot, StoredRecord record) {
    table.setPosition(slot, record.getX(), record.getY());
    RecordCodec.rewrite(table, slot, record);
  }

  public void remove(int slot) {
    ids.remove(slot);
    table.remove(slot);
  }

  public void put(StoredRecord record) {
    int slot = find(record.getId().toByteArray());
    if (slot == RecordTable.NONE) {
      add(record);
    } else {
      replace(slot, record);
    }
  }

  public void removeIfPresent(ByteString id) {
    int slot = find(id.toByteArray());
    if (slot != RecordTable.NONE) {
      remove(slot);
    }
  }

  public Optional<StoredRecord> get(ByteString id) {
    int slot = find(id.toByteArray());
    return slot == RecordTable.NONE ? Optional.empty() : Optional.of(read(slot));
  }

  /** The same records, with no free slots between them. */
  public RecordsById copy() {
    RecordsById copy = new RecordsById(seed);
    table.slots().forEach(slot -> copy.ids.add(copy.table.copy(table, slot)));
    return copy;
  }

  /** When the first record expires; {@link Long#MAX_VALUE} if none does. */
  public long earliestExpiry() {
    return table.expiries().earliest();
  }

  /** Gives the ids of one step of a scan, and returns the next cursor. */
  public long step(long cursor, Consumer<ByteString> sink) {
    return ids.step(cursor, slot -> sink.accept(ByteString.copyFrom(table.id(slot))));
  }

  /** The next page of a scan, less the records that have expired by {@code now}. */
  public DumpReply dump(DumpRequest request, long now) {
    Box box = request.getWithin();
    Cell within =
        request.hasWithin()
            ? new Cell(box.getWest(), box.getSouth(), box.getEast(), box.getNorth())
            : Space.PLANE.bounds();
    DumpReply.Builder page = DumpReply.newBuilder();
    int[] bytes = {0};
    IntConsumer add =
        slot -> {
          if (meets(slot, within) && !table.expiries().isExpired(slot, now)) {
            StoredRecord record = read(slot);
            page.addRecords(record);
            bytes[0] += record.getSerializedSize();
          }
        };
    long cursor = request.getCursor();
    for (int steps = 0;
        steps < PAGE_STEPS && bytes[0] < PAGE_BYTES && cursor < IdIndex.END;
        steps++) {
      cursor = ids.step(cursor, add);
    }
    return page.setCursor(cursor).build();
  }

  private boolean meets(int slot, Cell cell) {
    return cell.contains(table.x(slot), table.y(slot))
        || (table.fieldsPass(slot, Content.HAS_SHAPE)
            && cell.intersects(ShapeCodec.envelope(Content.bounds(table, slot))));
  }
}

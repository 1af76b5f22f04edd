package io.quadshard.server.state.shard;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.FieldDictionary;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;

/**
 * A stage of format 1: the records that one shard has sent ahead to another in a transfer. No query
 * sees them before the switch. It stores each record once, however often that changes during the
 * copy.
 */
public final class StagedRecords {
  private final RecordTable table = new RecordTable(new FieldDictionary());
  private final IdIndex ids;
  private int chunks;

  public StagedRecords(long hashSeed) {
    this.ids = new IdIndex(table, hashSeed);
  }

  public int chunks() {
    return chunks;
  }

  /** For reading only. */
  public RecordTable table() {
    return table;
  }

  /** Takes the next chunk. */
  public void add(Chunk chunk) {
    for (ByteString id : chunk.getWithdrawnList()) {
      int slot = ids.find(id.toByteArray());
      ids.remove(slot);
      table.remove(slot);
    }
    chunk.getRecordsList().forEach(this::add);
    chunks++;
  }

  private void add(StoredRecord record) {
    ids.add(RecordCodec.add(table, record));
  }

  public void save(SnapshotWriter out) {
    out.number(chunks);
    out.records(table);
  }

  public void load(SnapshotReader in) throws IOException {
    chunks = (int) in.number();
    in.messages(StoredRecord.parser(), this::add);
  }
}

package io.quadshard.server.idtable;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.table.IdHash;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.DumpReply;
import io.quadshard.proto.internal.DumpRequest;
import io.quadshard.proto.internal.MergeReply;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.raft.SnapshotReader;
import io.quadshard.server.raft.SnapshotWriter;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.PrimitiveIterator;

/**
 * The latest state of each record whose id hashes to this group. It keeps the fields too, so Get
 * and a merge need no shard.
 */
public final class IdTable {

  private static final int PAGE_BYTES = 512 << 10;

  private final long hashSeed;
  private final RecordTable table = new RecordTable();
  private final IdIndex ids;
  private final Outbox outbox = new Outbox();
  private final RequestLog requests = new RequestLog();

  /** One counter for the slice, so that a version is not reused after a delete. */
  private long lastVersion;

  /** The seed decides only where ids sit in memory, so replicas need not share it. */
  public IdTable(long hashSeed) {
    this.hashSeed = hashSeed;
    this.ids = new IdIndex(table, hashSeed);
  }

  public Outbox outbox() {
    return outbox;
  }

  public RequestLog requests() {
    return requests;
  }

  public Optional<StoredRecord> get(ByteString id) {
    int slot = ids.find(id.toByteArray());
    return slot == RecordTable.NONE
        ? Optional.empty()
        : Optional.of(RecordCodec.read(table, slot, false));
  }

  public boolean holds(Key key) {
    int slot = ids.find(key.id());
    return slot != RecordTable.NONE && table.hasKey(slot, key);
  }

  /** The next page of a walk over the slice. The seed tells this table from another replica's. */
  public DumpReply dump(DumpRequest request) {
    long name = IdHash.of(new byte[0], hashSeed);
    DumpReply.Builder page = DumpReply.newBuilder().setTable(name);
    PrimitiveIterator.OfInt slots =
        table.slotsFrom(request.getTable() == name ? request.getCursor() : 0).iterator();
    for (int bytes = 0; bytes < PAGE_BYTES && slots.hasNext(); ) {
      int slot = slots.nextInt();
      StoredRecord record = RecordCodec.read(table, slot, false);
      page.addRecords(record).setCursor(slot + 1);
      bytes += record.getSerializedSize();
    }
    return page.build();
  }

  /** Applies a write whole, or throws having changed nothing. */
  public WriteReply write(WriteRequest write, Layout layout) {
    List<StoredRecord> puts =
        write.getMergeFields() ? merged(write.getPutsList()) : write.getPutsList();
    long firstVersion = lastVersion + 1;
    for (StoredRecord record : puts) {
      if (!write.getKeepVersions()) {
        put(record.toBuilder().setVersion(++lastVersion).build(), layout);
      } else if (get(record.getId()).map(StoredRecord::getVersion).orElse(0L)
          < record.getVersion()) {
        lastVersion = Math.max(lastVersion, record.getVersion());
        put(record, layout);
      } else {
        // The write that this gives way to may still be on its way to the shards.
        put(get(record.getId()).orElseThrow(), layout);
      }
    }
    long deleted = 0;
    for (ByteString id : write.getDeletesList()) {
      deleted += delete(id, layout) ? 1 : 0;
    }
    return WriteReply.newBuilder().setFirstVersion(firstVersion).setDeleted(deleted).build();
  }

  /** What these merges would do, one after another. */
  public MergeReply checkMerge(List<WriteRequest> writes) {
    List<WriteRequest> fresh =
        writes.stream().filter(write -> requests.find(write.getDigest()).isEmpty()).toList();
    MergeReply.Builder reply =
        MergeReply.newBuilder().setPartlyApplied(fresh.size() < writes.size());
    try {
      List<StoredRecord> records =
          merged(fresh.stream().flatMap(write -> write.getPutsList().stream()).toList());
      reply.setBytes(records.stream().mapToLong(record -> record.getFields().size()).sum());
    } catch (StatusRuntimeException refusal) {
      reply.setRefusal(Errors.describe(refusal));
    }
    return reply.build();
  }

  private List<StoredRecord> merged(List<StoredRecord> puts) {
    return RecordCodec.mergeAll(
        puts, id -> get(id).map(StoredRecord::getFields).orElse(ByteString.EMPTY));
  }

  private void put(StoredRecord record, Layout layout) {
    byte[] id = record.getId().toByteArray();
    int slot = ids.find(id);
    Key before = null;
    if (slot == RecordTable.NONE) {
      ids.add(RecordCodec.add(table, record));
    } else {
      before = new Key(table.x(slot), table.y(slot), id);
      table.setPosition(slot, record.getX(), record.getY());
      table.setContent(slot, record.getVersion(), record.getFields().toByteArray());
    }
    outbox.note(record.getId(), before, record, layout);
  }

  private boolean delete(ByteString id, Layout layout) {
    int slot = ids.find(id.toByteArray());
    if (slot == RecordTable.NONE) {
      outbox.note(id, null, null, layout);
      return false;
    }
    outbox.note(id, table.key(slot), null, layout);
    ids.remove(slot);
    table.remove(slot);
    return true;
  }

  public long approximateBytes() {
    return SnapshotWriter.approximateBytes(table) + outbox.bytes() + requests.approximateBytes();
  }

  public void save(SnapshotWriter out) throws IOException {
    out.number(lastVersion);
    out.records(table);
    outbox.save(out);
    requests.save(out);
  }

  public void load(SnapshotReader in) throws IOException {
    lastVersion = in.number();
    in.messages(StoredRecord.parser(), record -> ids.add(RecordCodec.add(table, record)));
    outbox.load(in);
    requests.load(in);
  }
}

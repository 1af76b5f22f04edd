package io.quadshard.server.state.idtable;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.FieldMergeReply;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.SliceHead;
import io.quadshard.cluster.proto.SliceParts;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.table.Expiries;
import io.quadshard.core.table.RecordTable;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.RecordsById;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.hook.SliceHooks;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Outcome;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One slice of a collection's id table: the latest state of each record whose id hashes to it. It
 * keeps the fields too, so Get, a merge of fields and a condition need no shard. A record that has
 * expired is absent to all of them.
 */
public final class IdTable {

  private static final int SWEEP_BYTES = 512 << 10;

  /** So many records' paths fit in the processor's cache. */
  private static final int PRELOAD_PUTS = 64;

  private RecordsById records;
  private final Outbox outbox = new Outbox();
  private ShardChangeSink sink = outbox;

  /** Told the id of each record that is put or removed. They never alter the table. */
  private final List<Consumer<ByteString>> observers = new CopyOnWriteArrayList<>();

  private final Journal journal = new Journal();
  private final DedupCache dedupCache = new DedupCache();
  private final SliceHooks hooks;

  /** One counter for the slice, so that a version is not reused after a delete. */
  private long lastVersion;

  public IdTable(long seed) {
    this.records = new RecordsById(seed);
    this.hooks = new SliceHooks(seed);
  }

  /**
   * Sets the way to the shards, which at first is the outbox. Any other needs the outbox to be
   * empty.
   */
  public void setSink(ShardChangeSink next) {
    sink = next;
  }

  public boolean usesOutbox() {
    return sink instanceof Outbox;
  }

  /** Safe under the read lock. */
  public void addObserver(Consumer<ByteString> observer) {
    observers.add(observer);
  }

  /** Safe with no lock. */
  public void removeObserver(Consumer<ByteString> observer) {
    observers.remove(observer);
  }

  private void changed(ByteString id) {
    if (!observers.isEmpty()) {
      observers.forEach(observer -> observer.accept(id));
    }
  }

  public int size() {
    return records.table().size();
  }

  public boolean has(ByteString id) {
    return records.find(id.toByteArray()) != RecordTable.NONE;
  }

  /** Gives the ids of one step of a scan, expired or not, and returns the next cursor. */
  public long step(long cursor, Consumer<ByteString> reader) {
    return records.step(cursor, reader);
  }

  /** What its successors must take over besides records, receipts and the journal's pages. */
  public SliceHead.Builder head() {
    return SliceHead.newBuilder()
        .setLastVersion(lastVersion)
        .setHooks(hooks.head())
        .setStamp(
            hooks.progress().values().stream()
                .mapToLong(each -> 1_000 * each.getClockMillis())
                .reduce(journal.lastStamp(), Math::max))
        .setLastRound(outbox.lastRound())
        .setJournalEnd(journal.end())
        .setJournalKeptUntilMillis(journal.keptUntil());
  }

  /** Takes a chunk of its predecessor's copy. The shards have these records already. */
  public void adopt(Chunk chunk) {
    chunk.getWithdrawnList().forEach(records::removeIfPresent);
    chunk.getRecordsList().forEach(records::put);
    SliceParts parts = chunk.getSlice();
    parts.getReceiptsList().forEach(dedupCache::adopt);
    parts.getJournalList().forEach(journal::adopt);
    parts.getHooksList().forEach(hooks::adopt);
    if (parts.hasHead()) {
      hooks.adopt(parts.getHead().getHooks());
      journal.pin(hooks.leastPosition());
      lastVersion = parts.getHead().getLastVersion();
      outbox.skipThrough(parts.getHead().getLastRound());
      journal.adoptEnd(
          parts.getHead().getJournalEnd(), parts.getHead().getJournalKeptUntilMillis());
    }
  }

  public Outbox outbox() {
    return outbox;
  }

  public Journal journal() {
    return journal;
  }

  /** For reading. A change that can move their positions goes through {@link #changeHooks}. */
  public SliceHooks hooks() {
    return hooks;
  }

  /** Changes the hooks, and has the journal keep just the edits that they then need. */
  public void changeHooks(Consumer<SliceHooks> change, long now) {
    change.accept(hooks);
    journal.pin(hooks.leastPosition());
    journal.keep(false, now);
  }

  /**
   * Reads the journal, and perhaps a page of the slice as of its end. The position must not be past
   * that.
   */
  public FollowReply.Builder follow(FollowRequest request) {
    FollowReply.Builder reply =
        FollowReply.newBuilder().setStart(journal.start()).setEnd(journal.end());
    if (!request.hasPosition() || request.getEndOnly()) {
      return reply;
    }
    List<JournalPage> pages = journal.from(request.getPosition());
    long reached =
        pages.isEmpty() ? request.getPosition() : EditCodec.end(pages.get(pages.size() - 1));
    if (request.hasDump() && reached == journal.end()) {
      reply.setDump(dump(request.getDump(), Long.MIN_VALUE));
    }
    return reply.addAllPages(pages);
  }

  public DedupCache dedupCache() {
    return dedupCache;
  }

  public Optional<StoredRecord> get(ByteString id, long now) {
    return stored(id).filter(record -> !Expiries.isPast(record.getExpiry(), now));
  }

  /** An id's record, even if it has expired. */
  public Optional<StoredRecord> stored(ByteString id) {
    return records.get(id);
  }

  public boolean contains(Key key) {
    int slot = records.find(key.id());
    return slot != RecordTable.NONE && records.table().hasKey(slot, key);
  }

  /** When the first record expires; {@link Long#MAX_VALUE} if none does. */
  public long earliestExpiry() {
    return records.earliestExpiry();
  }

  /** The next page of a scan of the slice, less the records that have expired by {@code now}. */
  public DumpReply dump(DumpRequest request, long now) {
    return records.dump(request, now);
  }

  /** Applies a write whole, or throws having changed nothing. */
  public WriteReply write(WriteRequest write, Layout layout, long now) {
    WriteReply.Builder reply = WriteReply.newBuilder().setFirstVersion(lastVersion + 1);
    journal.setOrigin(hooks.isEmpty() ? WriteRequest.getDefaultInstance() : write);
    if (write.getKeepVersions()) {
      write.getPutsList().forEach(record -> restore(record, layout, now));
      return reply.build();
    }
    if (write.hasCandidate()) {
      return reply.setCandidate(write.getCandidate()).build();
    }
    BitSet created = new BitSet();
    for (WriteEvaluator.Decision decision : decisions(now).puts(write)) {
      if (reply.getOutcomesCount() % PRELOAD_PUTS == 0) {
        preload(write.getPutsList(), reply.getOutcomesCount(), layout);
      }
      StoredRecord record = decision.record();
      reply.addOutcomes(decision.outcome());
      if (decision.outcome() == Outcome.OUTCOME_APPLIED) {
        created.set(reply.getOutcomesCount() - 1, put(requireNonNull(record), layout, now));
        if (write.getReturnRecord()) {
          // The receipt keeps it for as long as a retry may come.
          StoredRecord claimed = RecordCodec.withoutShape(record);
          reply.setRecord(
              claimed.getFields().size() <= Limits.CLAIMED_FIELDS_BYTES
                  ? claimed
                  : claimed.toBuilder().clearFields().build());
        }
      } else {
        reply.addKeptVersions(record == null ? 0 : record.getVersion());
      }
    }
    reply.setCreated(ByteString.copyFrom(created.toByteArray()));
    Filter conditions = WriteEvaluator.conditions(write);
    for (int place = 0; place < write.getDeletesCount(); place++) {
      reply.addOutcomes(delete(write, conditions, place, layout, now));
    }
    if (reply.getOutcomesList().stream().allMatch(Outcome.OUTCOME_APPLIED::equals)) {
      reply.clearOutcomes();
    }
    return reply.build();
  }

  /**
   * A move is a chain of about twenty cache misses. Those of different records can overlap, so they
   * are taken here for the next few puts together.
   */
  private void preload(List<StoredRecord> puts, int from, Layout layout) {
    List<StoredRecord> next = puts.subList(from, Math.min(puts.size(), from + PRELOAD_PUTS));
    if (next.size() > 1) {
      List<byte[]> ids = new ArrayList<>(next.size());
      next.forEach(put -> ids.add(put.getId().toByteArray()));
      sink.preload(records.preload(ids), layout);
    }
  }

  private WriteEvaluator decisions(long now) {
    return new WriteEvaluator(id -> get(id, now), lastVersion, now);
  }

  /** What these merges of fields would do, applied one after another. */
  public FieldMergeReply checkMerge(List<WriteRequest> writes, long now) {
    List<WriteRequest> fresh =
        writes.stream().filter(write -> dedupCache.find(write.getDigest()).isEmpty()).toList();
    FieldMergeReply.Builder reply =
        FieldMergeReply.newBuilder().setPartlyApplied(fresh.size() < writes.size());
    try {
      WriteEvaluator decisions = decisions(now);
      fresh.forEach(decisions::puts);
      reply.setBytes(decisions.mergedBytes());
    } catch (StatusRuntimeException refusal) {
      reply.setRefusal(Errors.describe(refusal));
    }
    return reply.build();
  }

  private void restore(StoredRecord record, Layout layout, long now) {
    Optional<StoredRecord> newer =
        stored(record.getId()).filter(old -> old.getVersion() >= record.getVersion());
    if (newer.isPresent()) {
      // The write that this gives way to may still be on its way to the shards.
      sink.onChange(record.getId(), RecordCodec.key(newer.get()), newer.get(), layout);
    } else {
      put(record, layout, now);
    }
  }

  /** Returns whether the id had no record. */
  private boolean put(StoredRecord record, Layout layout, long now) {
    lastVersion = Math.max(lastVersion, record.getVersion());
    byte[] id = record.getId().toByteArray();
    int slot = findLive(id, layout, now);
    addToJournal(slot, record, false, now);
    changed(record.getId());
    if (slot == RecordTable.NONE) {
      sink.onChange(record.getId(), null, record, layout);
      records.add(record);
    } else {
      sink.onChange(
          record.getId(),
          new Key(records.table().x(slot), records.table().y(slot), id),
          record,
          layout);
      records.replace(slot, record);
    }
    return slot == RecordTable.NONE;
  }

  private Outcome delete(
      WriteRequest write, Filter conditions, int place, Layout layout, long now) {
    ByteString id = write.getDeletes(place);
    int slot = findLive(id.toByteArray(), layout, now);
    Outcome outcome =
        WriteEvaluator.test(
            write, conditions, place, slot == RecordTable.NONE ? null : records.read(slot));
    if (outcome == Outcome.OUTCOME_APPLIED) {
      remove(slot, false, layout, now);
    } else if (slot == RecordTable.NONE) {
      sink.onChange(id, null, null, layout);
    }
    return outcome;
  }

  public boolean anyExpired(long now) {
    return records.table().expiries().anyExpired(now);
  }

  /** It grows by one with each record that is put. */
  public long lastVersion() {
    return lastVersion;
  }

  /** The ids for the next sweep, of the keys that can be swept now. */
  public List<ByteString> expired(long now, long most, Predicate<Key> sweepable) {
    RecordTable table = records.table();
    List<ByteString> ids = new ArrayList<>();
    int[] bytes = {0};
    table
        .expiries()
        .forEachExpired(
            now,
            slot -> {
              Key key = table.key(slot);
              if (!sweepable.test(key)) {
                return true;
              }
              byte[] id = key.id();
              ids.add(ByteString.copyFrom(id));
              // The journal keeps the fields.
              bytes[0] += id.length + table.fieldsLength(slot);
              return ids.size() < most && bytes[0] < SWEEP_BYTES;
            });
    return ids;
  }

  /**
   * Removes those of these records that have expired. Each is tested again here, so a record that
   * was renewed meanwhile stays.
   */
  public void sweep(List<ByteString> ids, Layout layout, long now) {
    ids.forEach(id -> findLive(id.toByteArray(), layout, now));
  }

  /**
   * Finds an id's slot. A record that has expired is removed first, so that watchers see the expiry
   * before the next edit.
   */
  private int findLive(byte[] id, Layout layout, long now) {
    int slot = records.find(id);
    if (slot == RecordTable.NONE || !records.table().expiries().isExpired(slot, now)) {
      return slot;
    }
    remove(slot, true, layout, now);
    return RecordTable.NONE;
  }

  private void remove(int slot, boolean expired, Layout layout, long now) {
    addToJournal(slot, null, expired, now);
    Key key = records.table().key(slot);
    ByteString id = ByteString.copyFrom(key.id());
    changed(id);
    sink.onChange(id, key, null, layout);
    records.remove(slot);
  }

  private void addToJournal(int slot, @Nullable StoredRecord after, boolean expired, long now) {
    if (journal.isOn()) {
      journal.add(slot == RecordTable.NONE ? null : records.read(slot), after, expired, now);
    } else {
      journal.skip();
    }
  }

  /** Ends the writes of one log entry. */
  public void seal(Layout layout) {
    outbox.seal(layout);
    journal.seal();
  }

  public boolean isSparse() {
    return records.table().isSparse();
  }

  /** Copies the records to a table of their size, and returns the step that swaps it in. */
  public Runnable compact() {
    RecordsById compact = records.copy();
    return () -> records = compact;
  }

  public long approximateBytes() {
    return SnapshotWriter.approximateBytes(records.table())
        + outbox.bytes()
        + journal.bytes()
        + hooks.approximateBytes()
        + dedupCache.approximateBytes();
  }

  public void save(SnapshotWriter out) {
    out.number(lastVersion);
    out.records(records.table());
    outbox.save(out);
    dedupCache.save(out);
    journal.save(out);
    if (out.format() > DataFormat.FIRST) {
      hooks.save(out);
    }
  }

  public void load(SnapshotReader in) throws IOException {
    lastVersion = in.number();
    in.messages(StoredRecord.parser(), records::add);
    outbox.load(in);
    dedupCache.load(in);
    journal.load(in);
    if (in.format() > DataFormat.FIRST) {
      hooks.load(in);
      journal.pin(hooks.leastPosition());
    }
  }
}

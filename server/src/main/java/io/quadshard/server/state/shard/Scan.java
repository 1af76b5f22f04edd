package io.quadshard.server.state.shard;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.Projection;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.core.table.TableSnapshot;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A cursor over a search's matches as of one instant. It is read a page at a time while writes go
 * on.
 */
public final class Scan implements AutoCloseable {
  private static final long MAX_COPIED_BYTES = 32 << 20;

  private final Projection projection;

  /** The matches after the first page; null if that has them all. */
  private @Nullable TableSnapshot rest;

  /** Matches that changed during a long search, encoded as its view had them. */
  private final Deque<ByteString> changedDuringSearch = new ArrayDeque<>();

  private ShardReply firstPage = ShardReply.getDefaultInstance();
  private boolean finished;

  private Scan(Projection projection) {
    this.projection = projection;
  }

  /** For matches that were found in this same acquisition of the lock. */
  public static Scan open(Shard shard, ShardQueryEvaluator.Matches matches, Projection projection) {
    Scan scan = new Scan(projection);
    BitSet unread = scan.takeFirstPage(shard.table(), matches);
    if (!scan.finished) {
      scan.follow(shard).select(unread);
    }
    return scan;
  }

  /** For a search of a snapshot. Call it as that is taken, and then {@link #adopt} or close it. */
  public static Scan awaitingMatches(Shard shard, Projection projection) {
    Scan scan = new Scan(projection);
    scan.follow(shard);
    return scan;
  }

  private TableSnapshot follow(Shard shard) {
    rest = new TableSnapshot(shard.table(), projection != Projection.POINT, MAX_COPIED_BYTES);
    return rest;
  }

  /**
   * Takes over a snapshot's matches, so that a slow reader does not keep the snapshot open.
   *
   * @param locked runs a step under the read lock
   */
  public void adopt(
      ShardView snapshot, ShardQueryEvaluator.Matches matches, Consumer<Runnable> locked) {
    BitSet unread = takeFirstPage(snapshot.table, matches);
    BitSet changed = new BitSet();
    locked.accept(() -> changed.or(requireNonNull(rest).select(unread)));
    long bytes = 0;
    for (int slot = changed.nextSetBit(0); slot >= 0; slot = changed.nextSetBit(slot + 1)) {
      snapshot.checkpoint.step();
      RecordPage record = new RecordPage(snapshot.table, projection);
      record.add(slot);
      changedDuringSearch.add(record.encode());
      bytes += record.bytes();
      if (bytes > MAX_COPIED_BYTES) {
        throw overrun();
      }
    }
  }

  /** Fills the first page, and returns the slots of the other matches. */
  private BitSet takeFirstPage(RecordTable table, ShardQueryEvaluator.Matches matches) {
    SlotList slots = matches.slots();
    RecordPage page = pageFrom(table, slots, 0, projection);
    firstPage =
        ShardReply.newBuilder()
            .setReadPosition(matches.readPosition())
            .setPage(page.encode())
            .setCount(page.records())
            .build();
    finished = page.records() == slots.size();
    BitSet unread = new BitSet();
    for (int next = page.records(); next < slots.size(); next++) {
      unread.set(slots.get(next));
    }
    return unread;
  }

  /** As many of a list's records, from one on, as fill a page. */
  static RecordPage pageFrom(RecordTable table, SlotList slots, int from, Projection projection) {
    if (from == 0) {
      table.preload(slots);
    }
    RecordPage page = new RecordPage(table, projection);
    for (int next = from; next < slots.size() && page.bytes() < Limits.PAGE_BYTES; next++) {
      page.add(slots.get(next));
    }
    return page;
  }

  private static StatusRuntimeException overrun() {
    return Errors.exhausted(
        "over "
            + MAX_COPIED_BYTES
            + " bytes of results changed before they were read; read faster");
  }

  public ShardReply firstPage() {
    return firstPage;
  }

  /** Whether the pages given out so far contain every match. Needs no lock. */
  public boolean isFinished() {
    return finished;
  }

  /** Needs the read lock. */
  public ShardReply nextPage() {
    TableSnapshot source = requireNonNull(rest);
    if (source.isOverrun()) {
      throw overrun();
    }
    PageBuilder page = new PageBuilder();
    while (page.hasRoom() && !changedDuringSearch.isEmpty()) {
      page.addEncoded(changedDuringSearch.remove(), 1);
    }
    finished = page.hasRoom() && !source.read(page);
    return page.build();
  }

  @Override
  public void close() {
    if (rest != null) {
      rest.close();
    }
  }

  /** One page, whose records may come from several tables. */
  private final class PageBuilder implements TableSnapshot.Reader {
    private final List<ByteString> parts = new ArrayList<>();
    private long records;
    private int bytes;
    private @Nullable RecordTable table;
    private @Nullable RecordPage open;

    boolean hasRoom() {
      return bytes + (open == null ? 0 : open.bytes()) < Limits.PAGE_BYTES;
    }

    void addEncoded(ByteString part, int count) {
      parts.add(part);
      bytes += part.size();
      records += count;
    }

    @Override
    public boolean read(RecordTable from, int slot) {
      if (open == null || !from.equals(table)) {
        closePart();
        table = from;
        open = new RecordPage(from, projection);
      }
      open.add(slot);
      return hasRoom();
    }

    private void closePart() {
      if (open != null) {
        addEncoded(open.encode(), open.records());
      }
    }

    ShardReply build() {
      closePart();
      return ShardReply.newBuilder().setPage(ByteString.copyFrom(parts)).setCount(records).build();
    }
  }
}

package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Round;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A slice's transactional outbox: the changes that shards must still apply, in numbered rounds. The
 * writes of one log entry make one round, with only each id's net change. Rounds follow from the
 * log alone, so every leader sends the same steps under the same numbers, and a shard needs one
 * number to know a repeat.
 */
public final class Outbox implements ShardChangeSink {
  /** Keeps a step well inside one log entry. */
  private static final int ROUND_BYTES = 512 << 10;

  private static final int CHANGE_OVERHEAD_BYTES = 32;

  private record NetChange(@Nullable Key before, @Nullable StoredRecord after) {}

  private final Map<ByteString, NetChange> open = new LinkedHashMap<>();
  private final NavigableMap<Long, Round> sealed = new TreeMap<>();
  private long lastSealed;
  private int openBytes;
  private long sealedBytes;

  /**
   * The rounds up to this one are stuck behind a shard that is down. No more join them meanwhile.
   */
  private long stuckThrough;

  private long stuckBytes;

  @Override
  public void onChange(
      ByteString id, @Nullable Key before, @Nullable StoredRecord after, Layout layout) {
    NetChange earlier = open.get(id);
    open.put(id, new NetChange(earlier == null ? before : earlier.before, after));
    openBytes += CHANGE_OVERHEAD_BYTES + (after == null ? id.size() : after.getSerializedSize());
    if (openBytes >= ROUND_BYTES) {
      seal(layout);
    }
  }

  /** The round that the next change will join. */
  public long nextRound() {
    return lastSealed + 1;
  }

  /** The round that the last change joined. */
  public long lastRound() {
    return open.isEmpty() ? lastSealed : lastSealed + 1;
  }

  /** Closes the open round, and addresses its changes by the map. */
  public void seal(Layout layout) {
    if (open.isEmpty()) {
      return;
    }
    RoundBuilder round = new RoundBuilder(++lastSealed, layout);
    open.forEach((id, change) -> round.add(id, change.before, change.after));
    keep(round.build());
    open.clear();
    openBytes = 0;
  }

  private void keep(Round round) {
    sealed.put(round.getNumber(), round);
    sealedBytes += round.getSerializedSize();
  }

  public List<Round> after(long round) {
    return List.copyOf(sealed.tailMap(round, false).values());
  }

  public boolean isEmpty() {
    return sealed.isEmpty();
  }

  public long bytes() {
    return sealedBytes;
  }

  /**
   * Whether it should take no more writes. Stuck rounds do not count, or one dead shard would stop
   * writes to all others.
   */
  public boolean isFull() {
    return sealedBytes - stuckBytes > Limits.OUTBOX_BYTES;
  }

  public void forgetThrough(long round) {
    forget(round, Set.of());
  }

  /** Forgets the rounds up to one, but for those that are stuck. */
  public void forgetAllBut(Set<Long> stuck, long throughRound) {
    forget(throughRound, stuck);
    setStuckThrough(Math.max(stuckThrough, throughRound));
  }

  private void forget(long throughRound, Set<Long> except) {
    for (Iterator<Round> rounds = sealed.headMap(throughRound, true).values().iterator();
        rounds.hasNext(); ) {
      Round round = rounds.next();
      if (!except.contains(round.getNumber())) {
        rounds.remove();
        sealedBytes -= round.getSerializedSize();
        stuckBytes -= round.getNumber() <= stuckThrough ? round.getSerializedSize() : 0;
      }
    }
  }

  public long stuckThrough() {
    return stuckThrough;
  }

  public void setStuckThrough(long round) {
    stuckThrough = round;
    stuckBytes =
        sealed.headMap(round, true).values().stream().mapToLong(Round::getSerializedSize).sum();
  }

  /**
   * Passes over the rounds up to this one, whose numbers were used without the outbox. No round may
   * be open.
   */
  public void skipThrough(long round) {
    lastSealed = Math.max(lastSealed, round);
  }

  void save(SnapshotWriter out) {
    out.number(lastSealed);
    out.messages(after(0));
  }

  void load(SnapshotReader in) throws IOException {
    lastSealed = in.number();
    in.messages(Round.parser(), this::keep);
  }
}

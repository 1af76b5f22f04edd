package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Round;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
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

  public void forgetThrough(long round) {
    Map<Long, Round> delivered = sealed.headMap(round, true);
    delivered.values().forEach(done -> sealedBytes -= done.getSerializedSize());
    delivered.clear();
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

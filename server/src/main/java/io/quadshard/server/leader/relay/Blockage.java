package io.quadshard.server.leader.relay;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What a relay cannot deliver at present. A write that needs any of it is refused, which bounds the
 * outbox however long an outage lasts.
 *
 * @param shards why each takes no deliveries
 * @param ids those whose last change waits for one of the shards
 */
public record Blockage(Map<Long, Cause> shards, Set<ByteString> ids) {
  public static final Blockage NONE = new Blockage(Map.of(), Set.of());

  private static final int BACKOFF_MILLIS = 20;

  /** A cause is lasting if an election would have ended it by now. */
  record Cause(String why, boolean isLasting) {}

  public boolean isEmpty() {
    return shards.isEmpty();
  }

  public boolean stops(Key key, ShardMap map) {
    return !isEmpty()
        && (shards.containsKey(map.owner(key).id()) || ids.contains(ByteString.copyFrom(key.id())));
  }

  /** Throws if a write needs a blocked shard or id. */
  public void check(Stream<ByteString> written, Stream<Key> keys, ShardMap map) {
    Optional<Cause> cause =
        keys.map(key -> shards.get(map.owner(key).id()))
            .filter(Objects::nonNull)
            .findFirst()
            .or(
                () ->
                    written.anyMatch(ids::contains)
                        ? shards.values().stream().max(Comparator.comparing(Cause::isLasting))
                        : Optional.empty());
    if (cause.isPresent()) {
      throw cause.get().isLasting
          ? new GroupUnavailableException(cause.get().why, false)
          : new BusyException(cause.get().why, BACKOFF_MILLIS);
    }
  }

  /** Why a shard is not taking deliveries, if one has not for a while. */
  public Optional<String> lastingCause() {
    return shards.values().stream().filter(Cause::isLasting).map(Cause::why).findFirst();
  }
}

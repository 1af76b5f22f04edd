package io.quadshard.resp.tile38;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import io.grpc.Context;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.router.access.Caller;
import io.quadshard.v1.Hook;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The channels as one port's subscribers last read them, so that those share a read. Safe for any
 * thread.
 */
final class ChannelDirectory {
  /**
   * A channel that another router sets is found within twice this time. Its messages wait, so none
   * is missed.
   */
  static final long POLL_MILLIS = 500;

  private final Cache<Caller, CompletableFuture<List<Hook>>> reads =
      CacheBuilder.newBuilder().expireAfterWrite(Duration.ofMillis(POLL_MILLIS)).build();

  /** Run when this port has set a channel. */
  final Set<Runnable> listeners = ConcurrentHashMap.newKeySet();

  CompletableFuture<List<Hook>> read(Keyspace keys) {
    return reads
        .asMap()
        .computeIfAbsent(
            keys.caller(),
            caller ->
                HookCommands.list(keys.within(Context.ROOT))
                    .thenApply(
                        all ->
                            all.stream().filter(hook -> hook.getTile38().getIsChannel()).toList()));
  }

  void changed() {
    reads.invalidateAll();
    listeners.forEach(Runnable::run);
  }
}

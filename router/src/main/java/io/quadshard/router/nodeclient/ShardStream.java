package io.quadshard.router.nodeclient;

import io.quadshard.cluster.proto.ShardReply;
import java.util.Optional;

/** One shard's answer to a search, read at the caller's pace. */
public interface ShardStream extends AutoCloseable {
  /** The page with the read position, which {@link #next} also gives. */
  ShardReply first();

  /** Waits for the next page; empty after the last. */
  Optional<ShardReply> next();

  @Override
  void close();
}

package io.quadshard.router.nodeclient;

import io.quadshard.cluster.proto.ShardReply;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The stream of one shard's answer to a search, read at the caller's pace. */
public interface ShardStream extends AutoCloseable {
  /** The page with the read position, which {@link #next} also gives. */
  ShardReply first();

  /** The next page; empty after the last. Call it again only when that has come. */
  CompletableFuture<Optional<ShardReply>> next();

  @Override
  void close();
}

package io.quadshard.server.leader.transfer;

import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.server.state.group.CollectionState;

/**
 * The sender's state for the records that a transfer copies from a shard or a slice, while that
 * goes on serving. It follows the source's changes, so the last pass, for which writes wait, sends
 * only what changed since the one before.
 *
 * <p>It is not replicated: if it is lost, the transfer is aborted. Its methods need the group's
 * read lock, and one caller at a time.
 */
interface Copy extends AutoCloseable {
  /**
   * Whether it has seen every change to its source. Installing a snapshot replaces that with
   * another object.
   */
  boolean follows(CollectionState collection);

  /** Packs about so many bytes for a pass, and returns whether that pass has nothing more. */
  boolean pack(SendRequest.Pass pass, int bytes, ChunkRoutes out);

  /** How often a record that it copies has changed. */
  long changes();

  /** The records that are reported as moved, of those packed so far. */
  long records();

  /** Needs no lock. */
  @Override
  void close();
}

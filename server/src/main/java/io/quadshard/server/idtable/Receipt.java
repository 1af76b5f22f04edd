package io.quadshard.server.idtable;

import io.quadshard.proto.internal.WriteReply;

/**
 * What a write did. It may be acknowledged once the outbox's rounds from {@code firstRound} to
 * {@code lastRound} have reached their shards.
 */
public record Receipt(WriteReply reply, long firstRound, long lastRound) {
  /** The result of a command that is not a write. */
  public static final Receipt NONE = new Receipt(WriteReply.getDefaultInstance(), 0, 0);
}

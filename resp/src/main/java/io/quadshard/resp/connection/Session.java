package io.quadshard.resp.connection;

import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;

/**
 * One connection's dialect and its state. Its methods are called on the connection's loop, in the
 * order of the commands.
 */
public interface Session {
  /**
   * Parses a command. What it changes in the session changes now, before the earlier commands have
   * run.
   */
  Action<byte[]> plan(Command command);

  /** The last reply of a connection that is refused, or whose bytes make no sense. */
  byte[] refusal(CommandError why);

  boolean isAuthenticated();

  /** Whether its token has been removed or changed. */
  boolean isRevoked();

  /** The size of the commands that it keeps for later. */
  default long heldBytes() {
    return 0;
  }
}

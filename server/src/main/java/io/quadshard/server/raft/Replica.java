package io.quadshard.server.raft;

import com.google.protobuf.MessageLite;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** This node's member of one group. Safe for any thread. */
public interface Replica<S extends StateMachine<R>, R> {
  /**
   * Logs a command, and completes once it is fsynced and applied. After UNAVAILABLE the command may
   * still apply. What follows on the future must not block.
   */
  CompletableFuture<R> submit(MessageLite command);

  /**
   * Reads a state that reflects every command acknowledged so far. Nothing is applied meanwhile.
   *
   * @throws StatusRuntimeException UNAVAILABLE if this replica does not lead
   */
  <T> T read(Function<S, T> reader);

  boolean isLeader();
}

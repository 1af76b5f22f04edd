package io.quadshard.server.raft;

import com.google.protobuf.MessageLite;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.server.state.StateMachine;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * The handle to one replicated group on this node, whether or not the node has a replica of it at
 * present. Safe for any thread.
 */
public interface Replica<S extends StateMachine<R>, R> {
  /**
   * Logs a command, and completes once a majority has fsynced it and it is applied here. After a
   * {@link NotLeaderException} the command may still apply. Dependent actions of the future must
   * not block.
   */
  CompletableFuture<R> submit(MessageLite command);

  /**
   * Reads a state that reflects every command acknowledged so far, by any leader. It may wait for a
   * commit. Nothing is applied while the reader runs.
   *
   * @throws NotLeaderException if this replica does not lead
   */
  <T> T readLinearizable(Function<S, T> reader);

  /**
   * Reads whatever this replica has applied, leader or not. Installing a snapshot replaces the
   * state with another object.
   *
   * @throws NotLeaderException if there is no replica here
   */
  <T> T readLocal(Function<S, T> reader);

  /**
   * Completes when a {@link #readLocal} would be linearizable. It is for a caller that must not
   * wait.
   */
  CompletableFuture<?> confirmLeadership();

  /**
   * Throws a {@link NotLeaderException}, which names the leader if that is known, unless {@link
   * #isLeader}.
   */
  void checkLeader();

  /** Whether this replica believes that it leads. One that is cut off believes so for a while. */
  boolean isLeader();

  /** Whether any thread is waiting for the state's lock. */
  boolean isContended();
}

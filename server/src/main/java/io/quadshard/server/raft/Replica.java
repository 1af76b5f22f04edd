package io.quadshard.server.raft;

import com.google.protobuf.MessageLite;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.server.state.StateMachine;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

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

  /** The same for several commands, which share an entry if they fit. It fails if any does. */
  default CompletableFuture<List<R>> submitAll(List<? extends MessageLite> commands) {
    return Futures.all(commands, this::submit);
  }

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
   * Reads this replica's state, leader or not, if that includes the entry at an index.
   *
   * @throws NotLeaderException if it does not, as when the replica was opened again
   */
  <T> T readAt(long index, Function<S, T> reader);

  /** Runs some work that reads the state, unless that would have to wait. Then it is empty. */
  <T> Optional<T> ifUnlocked(Supplier<T> work);

  /**
   * Confirms that this replica leads, and completes with the index of the last entry that it has
   * applied. No replica has applied a later one, so a read of any that has come so far is
   * linearizable.
   */
  CompletableFuture<Long> readIndex();

  /** The index of the last entry that is applied here; negative if there is none. */
  long appliedIndex();

  /**
   * Completes when the entry at an index is applied here, which may be never. Dependent actions
   * must not block. Cancel it to stop waiting.
   */
  CompletableFuture<?> awaitApplied(long index);

  /**
   * Has a leader tell its followers now, and not with its next entry, that an index has committed.
   */
  void announceCommit(long index);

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

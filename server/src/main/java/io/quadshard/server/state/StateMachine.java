package io.quadshard.server.state;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.util.List;

/**
 * A group's replicated state machine: commands in, results out, with no clock, thread or socket.
 * Equal logs give equal records, though not always equal trees.
 *
 * @param <R> the result of a command
 */
public interface StateMachine<R> {
  /**
   * Applies one command.
   *
   * @param timeMillis the leader's clock when it logged the command
   * @throws StatusRuntimeException to refuse the command, having changed nothing. Any other
   *     exception stops the group.
   */
  R apply(ByteString command, long timeMillis) throws IOException;

  /**
   * Called before the commands of each log entry. The first entry of a newer format upgrades the
   * state.
   */
  default void beginEntry(int format) {}

  /** Called after the last command of each log entry. */
  default void endEntry() {}

  /**
   * Compaction: tables that the last entry left mostly empty are copied to smaller ones, without
   * blocking reads. It returns the quick steps that put them in place, which need the lock.
   */
  default List<Runnable> compact() {
    return List.of();
  }

  /**
   * Slow work that the last entry or load called for, to be run on any thread with no lock. Every
   * command has the same effect whether or not it has run.
   */
  default List<Runnable> takeBackgroundWork() {
    return List.of();
  }

  /** About the size of what {@link #save} would write. */
  long approximateBytes();

  /** Lists the parts of a snapshot, which are written later. */
  void save(SnapshotWriter out);

  /** Fills a new state machine from what {@link #save} wrote. */
  void load(SnapshotReader in) throws IOException;
}

package io.quadshard.server.raft;

import io.quadshard.rpc.Errors;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * A replica's state machine behind its read-write lock. After a change that failed halfway, nobody
 * may read it.
 */
final class LockedState<S> {
  /** A change of the state, or its replacement. */
  interface Change {
    void run() throws IOException;
  }

  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private S state;
  private volatile boolean broken;

  LockedState(S state) {
    this.state = state;
  }

  /** For the one thread that changes or replaces the state, which needs no lock to read it. */
  S unlocked() {
    return state;
  }

  <T> T read(Function<S, T> reader) {
    lock.readLock().lock();
    try {
      if (broken) {
        throw Errors.unavailable("the group has stopped after a failure");
      }
      return reader.apply(state);
    } finally {
      lock.readLock().unlock();
    }
  }

  /**
   * Runs some work under the read lock, unless that is taken for writing or something waits for it.
   */
  <T> Optional<T> ifUnlocked(Supplier<T> work) {
    if (lock.hasQueuedThreads() || !lock.readLock().tryLock()) {
      return Optional.empty();
    }
    try {
      return Optional.of(work.get());
    } finally {
      lock.readLock().unlock();
    }
  }

  boolean isContended() {
    return lock.hasQueuedThreads();
  }

  /** Takes the lock, and if the change throws, lets nobody read what it left. */
  void change(Change change) throws IOException {
    lock.writeLock().lock();
    try {
      change.run();
    } catch (IOException | RuntimeException | Error e) {
      broken = true;
      throw e;
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** Puts an empty state in place of this one, even a broken one, and then fills it. */
  void replace(S empty, Change fill) throws IOException {
    change(
        () -> {
          // The old state goes first, as there may be too little heap for both.
          state = empty;
          fill.run();
          broken = false;
        });
  }

  /** Reads with no other reader at work; empty if the state is broken. */
  <T> Optional<T> readAlone(Function<S, T> reader) {
    lock.writeLock().lock();
    try {
      return broken ? Optional.empty() : Optional.of(reader.apply(state));
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** Empty if the state is broken. */
  <T> Optional<T> tryRead(Function<S, T> reader) {
    lock.readLock().lock();
    try {
      return broken ? Optional.empty() : Optional.of(reader.apply(state));
    } finally {
      lock.readLock().unlock();
    }
  }

  boolean isBroken() {
    return broken;
  }

  /** Returns once no reader is at work, or will be. */
  void markBroken() {
    lock.writeLock().lock();
    try {
      broken = true;
    } finally {
      lock.writeLock().unlock();
    }
  }
}

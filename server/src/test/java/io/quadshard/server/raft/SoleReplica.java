package io.quadshard.server.raft;

import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.server.state.StateMachine;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/** A replica that always leads, has no log, and has applied everything. */
public abstract class SoleReplica<S extends StateMachine<R>, R> implements Replica<S, R> {
  @Override
  public <T> T readLinearizable(Function<S, T> reader) {
    return readLocal(reader);
  }

  @Override
  public <T> T readAt(long index, Function<S, T> reader) {
    return readLocal(reader);
  }

  @Override
  public <T> Optional<T> ifUnlocked(Supplier<T> work) {
    return Optional.empty();
  }

  @Override
  public CompletableFuture<Long> readIndex() {
    return CompletableFuture.completedFuture(0L);
  }

  @Override
  public long appliedIndex() {
    return 0;
  }

  @Override
  public CompletableFuture<?> awaitApplied(long index) {
    return readIndex();
  }

  @Override
  public void announceCommit(long index) {}

  @Override
  public void checkLeader() {
    if (!isLeader()) {
      throw NotLeaderException.deposed(1);
    }
  }

  @Override
  public boolean isLeader() {
    return true;
  }

  @Override
  public boolean isContended() {
    return false;
  }
}

package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.rpc.Calls;
import io.quadshard.server.state.StateMachine;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.raftlog.RaftLog;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Replica} backed by Ratis. It stays valid while the group's member on this node is opened
 * and closed.
 */
final class RatisReplica<S extends StateMachine<R>, R> implements Replica<S, R> {
  private final int id;
  private final IntSupplier format;
  private final Supplier<S> newState;
  private volatile @Nullable RatisGroup<S, R> running;

  RatisReplica(int id, IntSupplier format, Supplier<S> newState) {
    this.format = format;
    this.id = id;
    this.newState = newState;
  }

  /** Starts Ratis on a state machine. */
  interface Starter {
    RaftServer.Division start(RatisStateMachine<?, ?> machine) throws IOException;
  }

  void open(GroupFolder folder, Consumer<Throwable> onFailure, Starter starter) throws IOException {
    RatisStateMachine<S, R> machine = new RatisStateMachine<>(folder, newState, onFailure);
    machine.recover();
    RatisGroup<S, R> group = new RatisGroup<>(id, format, machine, starter.start(machine));
    group.batcher.start();
    running = group;
  }

  Optional<RatisGroup<S, R>> running() {
    return Optional.ofNullable(running);
  }

  void stop() {
    RatisGroup<S, R> group = running;
    running = null;
    if (group != null) {
      group.batcher.stop();
      group.machine.saver.close();
    }
  }

  private RatisGroup<S, R> here() {
    return running().orElseThrow(() -> NotLeaderException.deposed(id));
  }

  @Override
  public CompletableFuture<R> submit(MessageLite command) {
    RatisGroup<S, R> group = running;
    return group == null
        ? CompletableFuture.failedFuture(NotLeaderException.deposed(id))
        : group.batcher.submit(command.toByteString());
  }

  @Override
  public CompletableFuture<List<R>> submitAll(List<? extends MessageLite> commands) {
    List<ByteString> encoded = commands.stream().map(MessageLite::toByteString).toList();
    return here().batcher.submitAll(encoded);
  }

  @Override
  public <T> T readLinearizable(Function<S, T> reader) {
    RatisGroup<S, R> group = here();
    Calls.join(group.confirmLeadership());
    return group.machine.state.read(reader);
  }

  @Override
  public <T> T readLocal(Function<S, T> reader) {
    return here().machine.state.read(reader);
  }

  @Override
  public <T> T readAt(long index, Function<S, T> reader) {
    RatisGroup<S, R> group = here();
    return group.machine.state.read(
        state -> {
          if (group.machine.progress.applied() < index) {
            throw group.notLeader(false);
          }
          return reader.apply(state);
        });
  }

  @Override
  public <T> Optional<T> ifUnlocked(Supplier<T> work) {
    return here().machine.state.ifUnlocked(work);
  }

  @Override
  public CompletableFuture<Long> readIndex() {
    RatisGroup<S, R> group = here();
    return group.confirmLeadership().thenApply(confirmed -> group.machine.progress.applied());
  }

  @Override
  public long appliedIndex() {
    RatisGroup<S, R> group = running;
    return group == null ? RaftLog.INVALID_LOG_INDEX : group.machine.progress.applied();
  }

  @Override
  public CompletableFuture<?> awaitApplied(long index) {
    return here().machine.progress.awaitApplied(index);
  }

  @Override
  public void announceCommit(long index) {
    here().machine.progress.announce(index);
  }

  @Override
  public void checkLeader() {
    RatisGroup<S, R> group = here();
    if (group.servingTerm() == Lease.NO_TERM) {
      throw group.notLeader(false);
    }
  }

  @Override
  public boolean isLeader() {
    RatisGroup<S, R> group = running;
    return group != null && group.servingTerm() != Lease.NO_TERM;
  }

  @Override
  public boolean isContended() {
    RatisGroup<S, R> group = running;
    return group != null && group.machine.state.isContended();
  }
}

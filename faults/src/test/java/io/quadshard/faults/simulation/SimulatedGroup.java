package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * What Raft promises, with the real state machine on two replicas: one order of entries, and
 * leaders that can be lost at any time, with any prefix of their pending commands committed.
 */
final class SimulatedGroup<S extends StateMachine<R>, R> {
  /**
   * One leader's time in office. Once deposed it may go on acting, on a state that falls behind.
   */
  final class Leader implements Replica<S, R> {
    private final S state;
    private final List<Map.Entry<ByteString, CompletableFuture<R>>> pending = new ArrayList<>();
    private boolean deposed;

    private Leader(S state) {
      this.state = state;
    }

    @Override
    public CompletableFuture<R> submit(MessageLite command) {
      if (deposed) {
        return CompletableFuture.failedFuture(NotLeaderException.deposed(id));
      }
      if (pending.isEmpty()) {
        scheduler.after(1 + 4 * scheduler.random.nextDouble(), () -> commit(pending.size()));
      }
      CompletableFuture<R> result = new CompletableFuture<>();
      pending.add(Map.entry(command.toByteString(), result));
      return result;
    }

    private void commit(int count) {
      List<Map.Entry<ByteString, CompletableFuture<R>>> batch = List.copyOf(pending);
      pending.clear();
      List<ByteString> entry = batch.stream().limit(count).map(Map.Entry::getKey).toList();
      List<Outcome<R>> outcomes = apply(state, entry);
      assertThat(apply(follower, entry).stream().map(Outcome::comparable).toList())
          .as("the follower's results")
          .isEqualTo(outcomes.stream().map(Outcome::comparable).toList());
      for (int i = 0; i < batch.size(); i++) {
        if (deposed) {
          batch.get(i).getValue().completeExceptionally(NotLeaderException.deposed(id));
        } else {
          outcomes.get(i).giveTo(batch.get(i).getValue());
        }
      }
    }

    @Override
    public <T> T readLinearizable(Function<S, T> reader) {
      if (deposed) {
        throw NotLeaderException.deposed(id);
      }
      return readLocal(reader);
    }

    @Override
    public <T> T readLocal(Function<S, T> reader) {
      return reader.apply(state);
    }

    @Override
    public CompletableFuture<?> confirmLeadership() {
      checkLeader();
      return CompletableFuture.completedFuture(true);
    }

    @Override
    public void checkLeader() {
      if (!isLeader()) {
        throw new NotLeaderException(id, "", false);
      }
    }

    @Override
    public boolean isLeader() {
      return !deposed;
    }

    @Override
    public boolean isContended() {
      return false;
    }
  }

  /** {@code refusal} is null for a command that applied. */
  private record Outcome<R>(R value, StatusRuntimeException refusal) {
    void giveTo(CompletableFuture<R> result) {
      if (refusal == null) {
        result.complete(value);
      } else {
        result.completeExceptionally(refusal);
      }
    }

    /** What two replicas must agree on. */
    Object comparable() {
      return refusal == null ? value : refusal.toString();
    }
  }

  private final Scheduler scheduler;
  private final int id;
  private final Supplier<S> newState;
  private final Path snapshot;
  private final Consumer<Leader> onElected;
  private Leader leader;
  private S follower;

  SimulatedGroup(
      Scheduler scheduler, int id, Supplier<S> newState, Path folder, Consumer<Leader> onElected) {
    this.scheduler = scheduler;
    this.id = id;
    this.newState = newState;
    this.snapshot = folder.resolve("snapshot");
    this.onElected = onElected;
    this.follower = newState.get();
    elect();
  }

  /** The leader, or the last one. */
  Leader leader() {
    return leader;
  }

  /** Returns false if there was no leader to lose. */
  boolean depose() {
    if (leader.deposed) {
      return false;
    }
    leader.deposed = true;
    leader.commit(scheduler.random.nextInt(leader.pending.size() + 1));
    scheduler.after(scheduler.random.nextInt(scheduler.chance(0.8) ? 300 : 3_000), this::elect);
    return true;
  }

  /** One of the two replicas is rebuilt from the other's snapshot, and either may lead. */
  private void elect() {
    S restored = newState.get();
    try {
      try (OutputStream out = Files.newOutputStream(snapshot)) {
        SnapshotWriter.write(out, follower::save);
      }
      SnapshotReader.read(snapshot, restored::load);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    boolean restoredLeads = scheduler.chance(0.5);
    leader = new Leader(restoredLeads ? restored : follower);
    follower = restoredLeads ? follower : restored;
    onElected.accept(leader);
  }

  private List<Outcome<R>> apply(S state, List<ByteString> entry) {
    List<Outcome<R>> outcomes = new ArrayList<>();
    for (ByteString command : entry) {
      try {
        // Only one of the two prepares, as they must end alike either way.
        if (!state.equals(follower)) {
          state.prepare(command);
        }
        outcomes.add(new Outcome<>(state.apply(command, scheduler.nanos() / 1_000_000), null));
      } catch (StatusRuntimeException refusal) {
        outcomes.add(new Outcome<>(null, refusal));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    state.endEntry();
    state.compact().forEach(Runnable::run);
    return outcomes;
  }
}

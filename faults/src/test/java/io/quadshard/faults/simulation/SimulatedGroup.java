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
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/**
 * What Raft promises, with the real state machine on three replicas: one order of entries, and
 * leaders that can be lost at any time, with any prefix of their pending commands committed. One
 * follower keeps up, and is next to lead. The other lags, and serves queries.
 */
final class SimulatedGroup<S extends StateMachine<R>, R> {
  private static final Duration HEARTBEAT = Duration.ofMillis(400);

  /**
   * One leader's time in office. Once deposed it may go on acting, on a state that falls behind.
   */
  final class Leader implements Replica<S, R> {
    private final S state;
    private final List<Map.Entry<ByteString, CompletableFuture<R>>> pending = new ArrayList<>();
    private long applied = log.size() - 1L;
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
        scheduler.after(1 + 4 * scheduler.random.nextDouble(), this::commitPending);
      }
      CompletableFuture<R> result = new CompletableFuture<>();
      pending.add(Map.entry(command.toByteString(), result));
      return result;
    }

    /** A deposed leader's last entry was decided as it fell. It may have a successor by now. */
    private void commitPending() {
      if (!deposed) {
        commit(pending.size());
      }
    }

    private void commit(int count) {
      List<Map.Entry<ByteString, CompletableFuture<R>>> batch = List.copyOf(pending);
      pending.clear();
      List<ByteString> entry = batch.stream().limit(count).map(Map.Entry::getKey).toList();
      Entry logged = new Entry(entry, scheduler.millis(), format.getAsInt());
      List<Outcome<R>> outcomes = apply(state, logged);
      assertThat(apply(follower, logged).stream().map(Outcome::comparable).toList())
          .as("the follower's results")
          .isEqualTo(outcomes.stream().map(Outcome::comparable).toList());
      log.add(logged);
      assertThat(++applied).as("the leader's index").isEqualTo(log.size() - 1);
      // An entry brings followers the commit of the one before it.
      lagging.hearOf(applied - 1);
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
    public <T> T readAt(long index, Function<S, T> reader) {
      assertThat(index).isLessThanOrEqualTo(applied);
      return readLocal(reader);
    }

    @Override
    public <T> Optional<T> ifUnlocked(Supplier<T> work) {
      return scheduler.chance(0.8) ? Optional.of(work.get()) : Optional.empty();
    }

    @Override
    public CompletableFuture<Long> readIndex() {
      checkLeader();
      return CompletableFuture.completedFuture(givesStaleReadIndexes ? 0 : applied);
    }

    @Override
    public long appliedIndex() {
      return applied;
    }

    @Override
    public CompletableFuture<?> awaitApplied(long index) {
      return index <= applied ? CompletableFuture.completedFuture(true) : new CompletableFuture<>();
    }

    @Override
    public void announceCommit(long index) {
      lagging.hearOf(index);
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

  /** The follower that applies entries late, and now and then starts again from its snapshot. */
  final class Lagging implements Replica<S, R> {
    private final List<Map.Entry<Long, CompletableFuture<Boolean>>> waiters = new ArrayList<>();
    private S state = newState.get();
    private int applied = -1;

    private void hearOf(long commit) {
      scheduler.after(
          scheduler.random.nextDouble() * (scheduler.chance(0.97) ? 5 : 1_500),
          () -> applyUpTo(commit));
    }

    private void applyUpTo(long commit) {
      while (applied < commit) {
        Entry entry = log.get(++applied);
        apply(state, entry);
      }
      for (Map.Entry<Long, CompletableFuture<Boolean>> waiter : List.copyOf(waiters)) {
        if (waiter.getKey() <= applied) {
          waiters.remove(waiter);
          waiter.getValue().complete(true);
        }
      }
    }

    @Override
    public CompletableFuture<R> submit(MessageLite command) {
      return CompletableFuture.failedFuture(notLeader());
    }

    @Override
    public <T> T readLinearizable(Function<S, T> reader) {
      throw notLeader();
    }

    @Override
    public <T> T readLocal(Function<S, T> reader) {
      return reader.apply(state);
    }

    @Override
    public <T> T readAt(long index, Function<S, T> reader) {
      assertThat(index).isLessThanOrEqualTo(applied);
      return readLocal(reader);
    }

    @Override
    public <T> Optional<T> ifUnlocked(Supplier<T> work) {
      return Optional.of(work.get());
    }

    @Override
    public CompletableFuture<Long> readIndex() {
      throw notLeader();
    }

    @Override
    public long appliedIndex() {
      return applied;
    }

    @Override
    public CompletableFuture<?> awaitApplied(long index) {
      CompletableFuture<Boolean> done = new CompletableFuture<>();
      waiters.add(Map.entry(index, done));
      applyUpTo(applied);
      return done;
    }

    @Override
    public void announceCommit(long index) {}

    @Override
    public void checkLeader() {
      throw notLeader();
    }

    @Override
    public boolean isLeader() {
      return false;
    }

    @Override
    public boolean isContended() {
      return false;
    }

    private NotLeaderException notLeader() {
      return new NotLeaderException(id, "", false);
    }
  }

  private record Entry(List<ByteString> commands, long millis, int format) {}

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

  final Lagging lagging;

  /** Breaks the protocol, to show that a stale read on a follower is caught. */
  boolean givesStaleReadIndexes;

  private final List<Entry> log = new ArrayList<>();
  private final Scheduler scheduler;
  private final int id;
  private final Supplier<S> newState;
  private final IntSupplier format;
  private final Path snapshot;
  private final Consumer<Leader> onElected;
  private Leader leader;
  private S follower;

  SimulatedGroup(
      Scheduler scheduler,
      int id,
      IntSupplier format,
      Supplier<S> newState,
      Path folder,
      Consumer<Leader> onElected) {
    this.format = format;
    this.scheduler = scheduler;
    this.id = id;
    this.newState = newState;
    this.snapshot = folder.resolve("snapshot");
    this.onElected = onElected;
    this.follower = newState.get();
    this.lagging = new Lagging();
    elect();
    scheduler.every(HEARTBEAT, () -> true, () -> lagging.hearOf(log.size() - 1));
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
    if (scheduler.chance(0.3)) {
      lagging.state = throughSnapshot(lagging.state);
    }
    S restored = throughSnapshot(follower);
    boolean restoredLeads = scheduler.chance(0.5);
    leader = new Leader(restoredLeads ? restored : follower);
    follower = restoredLeads ? follower : restored;
    onElected.accept(leader);
  }

  private S throughSnapshot(S state) {
    S restored = newState.get();
    try {
      try (OutputStream out = Files.newOutputStream(snapshot)) {
        SnapshotWriter.write(out, state::save);
      }
      SnapshotReader.read(snapshot, restored::load);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    runBackgroundWork(restored);
    return restored;
  }

  /** Each replica gets to it at a time of its own, which may be after the switch. */
  private void runBackgroundWork(S state) {
    state
        .takeBackgroundWork()
        .forEach(work -> scheduler.after(scheduler.random.nextInt(200), work));
  }

  private List<Outcome<R>> apply(S state, Entry entry) {
    state.beginEntry(entry.format);
    List<Outcome<R>> outcomes = new ArrayList<>();
    for (ByteString command : entry.commands) {
      try {
        outcomes.add(new Outcome<>(state.apply(command, entry.millis), null));
      } catch (StatusRuntimeException refusal) {
        outcomes.add(new Outcome<>(null, refusal));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    state.endEntry();
    state.compact().forEach(Runnable::run);
    runBackgroundWork(state);
    return outcomes;
  }
}

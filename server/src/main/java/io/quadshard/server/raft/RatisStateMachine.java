package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.LogEntry;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * The adapter that runs one of our state machines under Ratis. It applies the log's entries, and
 * saves and loads snapshots.
 */
final class RatisStateMachine<S extends StateMachine<R>, R> extends BaseStateMachine {
  private static final Logger LOG = LoggerFactory.getLogger(RatisStateMachine.class);

  /** About what Ratis adds to each entry on disk. */
  private static final int ENTRY_OVERHEAD_BYTES = 48;

  /** One thread for all groups, so that building indexes leaves cores for calls. */
  private static final Executor BACKGROUND = Threads.bounded("index", 1);

  final ApplyProgress progress = new ApplyProgress();
  private final GroupFolder folder;
  private final Supplier<S> newState;
  private final Consumer<Throwable> onFailure;
  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private final SimpleStateMachineStorage snapshots = new SimpleStateMachineStorage();
  private final AtomicLong bytesSinceSnapshot = new AtomicLong();
  private volatile long snapshotBytes;
  private volatile long stateBytes;
  private final SnapshotPacer pacer = new SnapshotPacer();

  /** The largest that the state has been since the last snapshot. */
  private volatile long peakBytes;

  /** One thread changes or replaces it, under the lock, and so can read it without the lock. */
  private S state;

  /** Held while a snapshot is being written. */
  private final Object saving = new Object();

  /** The last snapshot that was written here, which Ratis may not know of yet. */
  private volatile @Nullable TermIndex saved;

  private volatile @Nullable SnapshotInfo known;
  private volatile boolean closing;

  /** The last change of peers that was applied, or came with a snapshot. */
  private volatile LogEntryProto appliedPeers = LogEntryProto.newBuilder().setIndex(-1).build();

  /** Set, under the lock, if a command was left half applied. */
  private volatile boolean broken;

  RatisStateMachine(GroupFolder folder, Supplier<S> newState, Consumer<Throwable> onFailure) {
    this.folder = folder;
    this.newState = newState;
    this.state = newState.get();
    this.onFailure = onFailure;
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

  /**
   * Whether the log has outgrown both a floor and the last snapshot, which keeps the cost of
   * snapshots in proportion to the writes, or else most of what is on disk has been deleted since.
   */
  boolean isSnapshotDue(long minLogBytes) {
    lock.readLock().lock();
    try {
      stateBytes = state.approximateBytes();
    } finally {
      lock.readLock().unlock();
    }
    peakBytes = Math.max(peakBytes, stateBytes);
    long logged = bytesSinceSnapshot.get();
    boolean grown = logged >= Math.max(minLogBytes, snapshotBytes);
    boolean shrunk = logged > 0 && peakBytes >= Math.max(minLogBytes / 4, 4 * stateBytes);
    return (grown || shrunk) && folder.hasDiskFor(stateBytes);
  }

  /** About what a snapshot taken now would need. */
  long nextSnapshotBytes() {
    return stateBytes;
  }

  /** Checks the folder and loads its snapshot, before Ratis touches either. */
  void recover() throws IOException {
    folder.repair();
    load();
    // Only once the snapshot is known to be sound.
    folder.dropStaleLog();
  }

  private void load() throws IOException {
    Optional<Path> latest = folder.latestSnapshot();
    if (latest.isEmpty()) {
      return;
    }
    change(
        () -> {
          // The old state goes first, as there may be too little heap for both.
          state = newState.get();
          SnapshotReader.read(latest.get(), state::load);
          setLastAppliedTermIndex(GroupFolder.covered(latest.get()));
          progress.setApplied(getLastAppliedTermIndex().getIndex());
          broken = false;
        });
    progress.wakeWaiters();
    state.takeBackgroundWork().forEach(BACKGROUND::execute);
    snapshotBytes = Files.size(latest.get());
    bytesSinceSnapshot.set(0);
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId group, RaftStorage storage)
      throws IOException {
    super.initialize(server, group, storage);
    snapshots.init(storage);
    known = snapshots.getLatestSnapshot();
  }

  /** Called after Ratis has tried to write the peers to their file, which may have failed. */
  @Override
  public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto peers) {
    appliedPeers =
        LogEntryProto.newBuilder()
            .setTerm(term)
            .setIndex(index)
            .setConfigurationEntry(peers)
            .build();
    try {
      folder.storePeers(appliedPeers);
    } catch (IOException e) {
      onFailure.accept(e);
    }
  }

  /** Called for Ratis's own entries, which change no state. */
  @Override
  public void notifyTermIndexUpdated(long term, long index) {
    super.notifyTermIndexUpdated(term, index);
    progress.setApplied(index);
    progress.wakeWaiters();
  }

  LogEntryProto appliedPeers() {
    return appliedPeers;
  }

  /** Called before each chunk of a leader's snapshot. It waits for the last one to be loaded. */
  @Override
  public synchronized void pause() {
    try {
      folder.freeDiskForChunk();
    } catch (IOException e) {
      // The leader tries again.
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Always PAUSED. Ratis asks only to assert that the machine is paused while a snapshot is
   * installed, and ours needs no pause.
   */
  @Override
  public LifeCycle.State getLifeCycleState() {
    return LifeCycle.State.PAUSED;
  }

  /** Called once a leader's snapshot has been installed. */
  @Override
  public synchronized void reinitialize() {
    try {
      folder.syncAll();
      known = snapshots.loadLatestSnapshot();
      load();
    } catch (IOException | RuntimeException | Error e) {
      fail(e);
    }
  }

  /**
   * Applies and saves nothing more, and has the node stop. Throwing would have Ratis close the
   * group too, and if the node began to close it first, each would wait for the other for ever.
   */
  private void fail(Throwable cause) {
    lock.writeLock().lock();
    try {
      broken = true;
    } finally {
      lock.writeLock().unlock();
    }
    onFailure.accept(cause);
  }

  /**
   * Ratis calls this before each fsync of the log, and waits for it before it counts the entries.
   */
  @Override
  public CompletableFuture<Void> flush(long index) {
    try {
      folder.syncNewSegment();
      return CompletableFuture.completedFuture(null);
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto logged = transaction.getLogEntry();
    RaftClientRequest own = transaction.getClientRequest();
    if (own != null && own.getMessage() instanceof Proposal proposal) {
      proposal.onCommit().run();
    }
    try {
      if (broken) {
        return CompletableFuture.failedFuture(new IOException("an earlier entry failed"));
      }
      ByteBuffer bytes = logged.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer();
      bytesSinceSnapshot.addAndGet(ENTRY_OVERHEAD_BYTES + bytes.remaining());
      LogEntry entry = LogEntry.parseFrom(bytes);
      DataFormat.check(
          entry.getFormatVersion(), "log entry " + logged.getIndex() + " of " + getGroupId());

      List<CompletableFuture<R>> results = new ArrayList<>();
      change(
          () -> {
            apply(entry, results);
            updateLastAppliedTermIndex(logged.getTerm(), logged.getIndex());
            progress.setApplied(logged.getIndex());
          });
      pacer.entryApplied();
      progress.wakeWaiters();
      state.takeBackgroundWork().forEach(BACKGROUND::execute);
      for (Runnable step : state.compact()) {
        change(step::run);
      }
      return CompletableFuture.completedFuture(new EntryResults<>(results));
    } catch (IOException | RuntimeException | Error e) {
      fail(e);
      return CompletableFuture.failedFuture(e);
    }
  }

  private void apply(LogEntry entry, List<CompletableFuture<R>> results) throws IOException {
    state.beginEntry(entry.getFormatVersion());
    for (ByteString command : entry.getCommandsList()) {
      try {
        results.add(CompletableFuture.completedFuture(state.apply(command, entry.getTimeMillis())));
      } catch (StatusRuntimeException refusal) {
        results.add(CompletableFuture.failedFuture(refusal));
      }
    }
    state.endEntry();
  }

  private interface Change {
    void run() throws IOException;
  }

  /** Takes the lock, and if the change throws, lets nobody read what it left. */
  private void change(Change change) throws IOException {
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

  /** Writes a snapshot while entries go on being applied, and returns whether it did. */
  boolean save() {
    synchronized (saving) {
      S source;
      TermIndex applied;
      SnapshotWriter parts;
      lock.writeLock().lock();
      try {
        if (broken || closing) {
          return false;
        }
        source = state;
        applied = getLastAppliedTermIndex();
        parts = new SnapshotWriter(state::save);
        peakBytes = 0;
        bytesSinceSnapshot.set(0);
      } finally {
        lock.writeLock().unlock();
      }
      Path file = fileOf(applied);
      try {
        DurableFiles.write(file, stream -> parts.writeTo(stream, page -> readWhile(source, page)));
        snapshotBytes = Files.size(file);
        saved = applied;
        return true;
      } catch (IOException e) {
        boolean stopped =
            e instanceof InterruptedIOException || e instanceof ClosedByInterruptException;
        LOG.atLevel(stopped ? Level.DEBUG : Level.WARN)
            .log("Cannot write {}: {}", file, Errors.describe(e));
        return false;
      } finally {
        parts.release();
      }
    }
  }

  private boolean readWhile(S source, BooleanSupplier page) throws IOException {
    pacer.beforePage();
    lock.readLock().lock();
    try {
      if (broken || closing || !source.equals(state)) {
        throw new InterruptedIOException("the group has stopped, or taken its leader's snapshot");
      }
      return page.getAsBoolean();
    } finally {
      lock.readLock().unlock();
    }
  }

  /** Returns once no snapshot is being written, or will be. */
  void stopSaving() {
    closing = true;
    synchronized (saving) {
      saved = null;
    }
  }

  /**
   * Runs on the thread that applies entries, so it only tells Ratis of what {@link #save} wrote.
   */
  @Override
  public long takeSnapshot() {
    TermIndex written = saved;
    SnapshotInfo last = known;
    if (written == null || (last != null && last.getIndex() >= written.getIndex())) {
      return RaftLog.INVALID_LOG_INDEX;
    }
    known =
        snapshots.updateLatestSnapshot(
            new SingleFileSnapshotInfo(new FileInfo(fileOf(written), null), written));
    return written.getIndex();
  }

  /**
   * The last snapshot that Ratis has been told of. The storage would also find a later file, and
   * Ratis would then purge nothing for that one.
   */
  @Override
  public @Nullable SnapshotInfo getLatestSnapshot() {
    return known;
  }

  private Path fileOf(TermIndex last) {
    return snapshots.getSnapshotFile(last.getTerm(), last.getIndex()).toPath();
  }

  @Override
  public StateMachineStorage getStateMachineStorage() {
    return snapshots;
  }

  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    onFailure.accept(
        new IOException(
            "cannot write the log in " + folder.root() + ": " + Errors.describe(cause)));
  }
}

package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.LogEntry;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.storage.DataFormat;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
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

/**
 * The adapter that runs one of our state machines under Ratis. It applies the log's entries, and
 * loads snapshots.
 */
final class RatisStateMachine<S extends StateMachine<R>, R> extends BaseStateMachine {
  /** One thread for all groups, so that building indexes leaves cores for calls. */
  private static final Executor BACKGROUND = Threads.bounded("index", 1);

  final ApplyProgress progress = new ApplyProgress();
  final LockedState<S> state;
  final SnapshotSaver<S> saver;
  private final GroupFolder folder;
  private final Supplier<S> newState;
  private final Consumer<Throwable> onFailure;
  private final SimpleStateMachineStorage snapshots = new SimpleStateMachineStorage();
  private volatile @Nullable SnapshotInfo known;

  /** The last change of peers that was applied, or came with a snapshot. */
  private volatile LogEntryProto appliedPeers = LogEntryProto.newBuilder().setIndex(-1).build();

  RatisStateMachine(GroupFolder folder, Supplier<S> newState, Consumer<Throwable> onFailure) {
    this.folder = folder;
    this.newState = newState;
    this.state = new LockedState<>(newState.get());
    this.saver = new SnapshotSaver<>(state, folder, this::getLastAppliedTermIndex, this::fileOf);
    this.onFailure = onFailure;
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
    S loaded = newState.get();
    state.replace(
        loaded,
        () -> {
          SnapshotReader.read(latest.get(), loaded::load);
          setLastAppliedTermIndex(GroupFolder.covered(latest.get()));
          progress.setApplied(getLastAppliedTermIndex().getIndex());
        });
    progress.wakeWaiters();
    loaded.takeBackgroundWork().forEach(BACKGROUND::execute);
    saver.snapshotLoaded(Files.size(latest.get()));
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
    state.markBroken();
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
      if (state.isBroken()) {
        return CompletableFuture.failedFuture(new IOException("an earlier entry failed"));
      }
      ByteBuffer bytes = logged.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer();
      saver.entryApplied(bytes.remaining());
      LogEntry entry = LogEntry.parseFrom(bytes);
      DataFormat.check(
          entry.getFormatVersion(), "log entry " + logged.getIndex() + " of " + getGroupId());

      List<CompletableFuture<R>> results = new ArrayList<>();
      S machine = state.unlocked();
      state.change(
          () -> {
            apply(machine, entry, results);
            updateLastAppliedTermIndex(logged.getTerm(), logged.getIndex());
            progress.setApplied(logged.getIndex());
          });
      progress.wakeWaiters();
      machine.takeBackgroundWork().forEach(BACKGROUND::execute);
      for (Runnable step : machine.compact()) {
        state.change(step::run);
      }
      return CompletableFuture.completedFuture(new EntryResults<>(results));
    } catch (IOException | RuntimeException | Error e) {
      fail(e);
      return CompletableFuture.failedFuture(e);
    }
  }

  private void apply(S machine, LogEntry entry, List<CompletableFuture<R>> results)
      throws IOException {
    machine.beginEntry(entry.getFormatVersion());
    for (ByteString command : entry.getCommandsList()) {
      try {
        results.add(
            CompletableFuture.completedFuture(machine.apply(command, entry.getTimeMillis())));
      } catch (StatusRuntimeException refusal) {
        results.add(CompletableFuture.failedFuture(refusal));
      }
    }
    machine.endEntry();
  }

  /** Runs on the thread that applies entries, so it only tells Ratis of what the saver wrote. */
  @Override
  public long takeSnapshot() {
    TermIndex written = saver.lastSaved().orElse(null);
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

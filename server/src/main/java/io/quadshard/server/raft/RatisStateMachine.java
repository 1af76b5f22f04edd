package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.proto.internal.LogEntry;
import io.quadshard.proto.rpc.Errors;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.jspecify.annotations.Nullable;

/** Runs one of our state machines under Ratis: applies its entries, and keeps its snapshots. */
final class RatisStateMachine<S extends StateMachine<R>, R> extends BaseStateMachine {
  /** About what Ratis adds to each entry on disk. */
  private static final int ENTRY_OVERHEAD_BYTES = 48;

  /** An entry's results. They go to a caller in this process, so they are never serialized. */
  record Results<R>(List<CompletableFuture<R>> byCommand) implements Message {
    @Override
    public org.apache.ratis.thirdparty.com.google.protobuf.ByteString getContent() {
      return Message.EMPTY.getContent();
    }
  }

  private final S state;
  private final Consumer<Throwable> onFailure;
  private final ReadWriteLock lock = new ReentrantReadWriteLock();
  private final SimpleStateMachineStorage snapshots = new SimpleStateMachineStorage();
  private final AtomicLong bytesSinceSnapshot = new AtomicLong();
  private volatile long snapshotBytes;

  /** Set if a command was left half applied; guarded by the lock. */
  private boolean broken;

  RatisStateMachine(S state, Consumer<Throwable> onFailure) {
    this.state = state;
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
   * Whether the log has outgrown both a floor and the last snapshot, which keeps the cost of
   * snapshots in proportion to the writes. Starts the count again if so.
   */
  boolean claimSnapshot(long minLogBytes) {
    if (bytesSinceSnapshot.get() < Math.max(minLogBytes, snapshotBytes)) {
      return false;
    }
    bytesSinceSnapshot.set(0);
    return true;
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId group, RaftStorage storage)
      throws IOException {
    super.initialize(server, group, storage);
    snapshots.init(storage);
    SingleFileSnapshotInfo latest = snapshots.getLatestSnapshot();
    LogCheck.run(
        storage.getStorageDir().getCurrentDir().toPath(), latest == null ? -1 : latest.getIndex());
    if (latest != null) {
      SnapshotReader.read(latest.getFile().getPath(), state);
      snapshotBytes = Files.size(latest.getFile().getPath());
      setLastAppliedTermIndex(latest.getTermIndex());
    }
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto logged = transaction.getLogEntry();
    lock.writeLock().lock();
    try {
      ByteBuffer bytes = logged.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer();
      bytesSinceSnapshot.addAndGet(ENTRY_OVERHEAD_BYTES + bytes.remaining());
      LogEntry entry = LogEntry.parseFrom(bytes);
      DataFormat.check(
          entry.getFormatVersion(), "log entry " + logged.getIndex() + " of " + getGroupId());
      Results<R> results = apply(entry);
      updateLastAppliedTermIndex(logged.getTerm(), logged.getIndex());
      return CompletableFuture.completedFuture(results);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      broken = true;
      onFailure.accept(e);
      throw new IllegalStateException("cannot apply log entry " + logged.getIndex(), e);
    } finally {
      lock.writeLock().unlock();
    }
  }

  private Results<R> apply(LogEntry entry) throws IOException {
    List<CompletableFuture<R>> results = new ArrayList<>();
    for (ByteString command : entry.getCommandsList()) {
      try {
        results.add(CompletableFuture.completedFuture(state.apply(command, entry.getTimeMillis())));
      } catch (StatusRuntimeException refusal) {
        results.add(CompletableFuture.failedFuture(refusal));
      }
    }
    state.endEntry();
    return new Results<>(results);
  }

  /** Runs on the thread that applies entries, so the state holds still without the lock. */
  @Override
  public long takeSnapshot() throws IOException {
    TermIndex applied = getLastAppliedTermIndex();
    Path file = snapshots.getSnapshotFile(applied.getTerm(), applied.getIndex()).toPath();
    SnapshotWriter.write(file, state);
    snapshotBytes = Files.size(file);
    snapshots.updateLatestSnapshot(new SingleFileSnapshotInfo(new FileInfo(file, null), applied));
    return applied.getIndex();
  }

  @Override
  public StateMachineStorage getStateMachineStorage() {
    return snapshots;
  }

  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    onFailure.accept(cause);
  }
}

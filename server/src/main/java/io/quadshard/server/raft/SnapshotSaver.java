package io.quadshard.server.raft;

import io.quadshard.rpc.Errors;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * The writer of one replica's snapshots. It says when one is due, and writes it while entries go on
 * being applied.
 */
final class SnapshotSaver<S extends StateMachine<?>> {
  private static final Logger LOG = LoggerFactory.getLogger(SnapshotSaver.class);

  /** About what Ratis adds to each entry on disk. */
  private static final int ENTRY_OVERHEAD_BYTES = 48;

  /** A snapshot whose parts have been listed. */
  private record Begun<S>(S source, TermIndex applied, SnapshotWriter parts) {}

  private final LockedState<S> state;
  private final GroupFolder folder;
  private final Supplier<TermIndex> lastApplied;
  private final Function<TermIndex, Path> files;
  private final SnapshotPacer pacer = new SnapshotPacer();
  private final AtomicLong bytesSinceSnapshot = new AtomicLong();
  private volatile long snapshotBytes;
  private volatile long stateBytes;

  /** The largest that the state has been since the last snapshot. */
  private volatile long peakBytes;

  private volatile @Nullable TermIndex saved;
  private volatile boolean closing;

  SnapshotSaver(
      LockedState<S> state,
      GroupFolder folder,
      Supplier<TermIndex> lastApplied,
      Function<TermIndex, Path> files) {
    this.state = state;
    this.folder = folder;
    this.lastApplied = lastApplied;
    this.files = files;
  }

  void entryApplied(int bytes) {
    bytesSinceSnapshot.addAndGet(ENTRY_OVERHEAD_BYTES + bytes);
    pacer.entryApplied();
  }

  void snapshotLoaded(long bytes) {
    snapshotBytes = bytes;
    bytesSinceSnapshot.set(0);
  }

  /**
   * Whether the log has outgrown both a floor and the last snapshot, which keeps the cost of
   * snapshots in proportion to the writes, or else most of what is on disk has been deleted since.
   */
  boolean isDue(long minLogBytes) {
    stateBytes = state.tryRead(StateMachine::approximateBytes).orElse(stateBytes);
    peakBytes = Math.max(peakBytes, stateBytes);
    long logged = bytesSinceSnapshot.get();
    boolean grown = logged >= Math.max(minLogBytes, snapshotBytes);
    boolean shrunk = logged > 0 && peakBytes >= Math.max(minLogBytes / 4, 4 * stateBytes);
    return (grown || shrunk) && folder.hasDiskFor(stateBytes);
  }

  /** About what a snapshot taken now would need. */
  long nextBytes() {
    return stateBytes;
  }

  /** Writes a snapshot, and returns whether it did. */
  synchronized boolean save() {
    return !closing && state.readAlone(this::begin).filter(this::write).isPresent();
  }

  private Begun<S> begin(S source) {
    peakBytes = 0;
    bytesSinceSnapshot.set(0);
    return new Begun<>(source, lastApplied.get(), new SnapshotWriter(source::save));
  }

  private boolean write(Begun<S> snapshot) {
    Path file = files.apply(snapshot.applied);
    try {
      DurableFiles.write(
          file, stream -> snapshot.parts.writeTo(stream, page -> readPage(snapshot.source, page)));
      snapshotBytes = Files.size(file);
      saved = snapshot.applied;
      return true;
    } catch (IOException e) {
      boolean stopped =
          e instanceof InterruptedIOException || e instanceof ClosedByInterruptException;
      LOG.atLevel(stopped ? Level.DEBUG : Level.WARN)
          .log("Cannot write {}: {}", file, Errors.describe(e));
      return false;
    } finally {
      snapshot.parts.release();
    }
  }

  private boolean readPage(S source, BooleanSupplier page) throws IOException {
    pacer.beforePage();
    return state
        .tryRead(
            current ->
                closing || !source.equals(current)
                    ? Optional.<Boolean>empty()
                    : Optional.of(page.getAsBoolean()))
        .flatMap(more -> more)
        .orElseThrow(
            () ->
                new InterruptedIOException(
                    "the group has stopped, or taken its leader's snapshot"));
  }

  /** The last snapshot that was written here, which Ratis may not know of yet. */
  Optional<TermIndex> lastSaved() {
    return Optional.ofNullable(saved);
  }

  /** Returns once no snapshot is being written, or will be. */
  void close() {
    closing = true;
    synchronized (this) {
      saved = null;
    }
  }
}

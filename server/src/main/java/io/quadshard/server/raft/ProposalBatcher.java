package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.LogEntry;
import io.quadshard.rpc.Threads;
import io.quadshard.server.storage.DataFormat;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * A leader's group commit: it batches commands into log entries. One entry is uncommitted at a
 * time, so they are logged in order, and the commands that arrive meanwhile share the next entry
 * and its fsync.
 */
final class ProposalBatcher<R> {
  /** Half of what Ratis allows; a larger entry would make the leader step down. */
  private static final int MAX_ENTRY_BYTES = 2 << 20;

  /** An entry of this size takes so long to apply that the next is logged meanwhile. */
  private static final int OVERLAP_BYTES = 16 << 10;

  /** A queued command. With no bytes it is a barrier, which only needs an entry to commit. */
  private record Waiting<R>(ByteString command, CompletableFuture<EntryResults<R>> result) {}

  private final RatisGroup<?, R> group;
  private final BlockingQueue<Waiting<R>> waiting = new LinkedBlockingQueue<>();
  private final Thread thread;
  private final ExecutorService awaiters;
  private volatile boolean stopped;

  ProposalBatcher(RatisGroup<?, R> group, int id) {
    this.group = group;
    this.thread = Threads.named("log-" + id).newThread(this::writeEntries);
    this.awaiters = Threads.cached("log-" + id);
  }

  void start() {
    thread.start();
  }

  CompletableFuture<R> submit(ByteString command) {
    if (command.isEmpty() || command.size() > MAX_ENTRY_BYTES) {
      throw new IllegalArgumentException("a command of " + command.size() + " bytes fits no entry");
    }
    return enqueue(command).thenCompose(own -> own.byCommand().get(0));
  }

  /** Completes when an entry that was begun after this call has committed. */
  CompletableFuture<?> barrier() {
    return enqueue(ByteString.EMPTY);
  }

  private CompletableFuture<EntryResults<R>> enqueue(ByteString command) {
    CompletableFuture<EntryResults<R>> result = new CompletableFuture<>();
    waiting.add(new Waiting<>(command, result));
    if (stopped) {
      result.completeExceptionally(group.notLeader(true));
    }
    return result;
  }

  void stop() {
    stopped = true;
    thread.interrupt();
    waiting.forEach(command -> command.result.completeExceptionally(group.notLeader(true)));
  }

  private void writeEntries() {
    try {
      while (!stopped) {
        List<Waiting<R>> batch = new ArrayList<>(List.of(waiting.take()));
        int bytes = batch.get(0).command.size();
        for (Waiting<R> next; (next = waiting.peek()) != null; batch.add(waiting.remove())) {
          bytes += next.command.size();
          if (bytes > MAX_ENTRY_BYTES) {
            break;
          }
        }
        if (bytes < OVERLAP_BYTES) {
          writeEntry(batch, () -> {});
        } else {
          commitEntry(batch);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      awaiters.shutdownNow();
    }
  }

  /**
   * Returns once the entry has committed or failed, and leaves another thread to await its results.
   */
  private void commitEntry(List<Waiting<R>> batch) throws InterruptedException {
    CountDownLatch settled = new CountDownLatch(1);
    awaiters.execute(
        () -> {
          try {
            writeEntry(batch, settled::countDown);
          } finally {
            settled.countDown();
          }
        });
    settled.await();
  }

  private void writeEntry(List<Waiting<R>> batch, Runnable onCommit) {
    LogEntry.Builder entry =
        LogEntry.newBuilder()
            .setFormatVersion(DataFormat.VERSION)
            .setTimeMillis(System.currentTimeMillis());
    batch.stream()
        .map(Waiting::command)
        .filter(command -> !command.isEmpty())
        .forEach(entry::addCommands);
    try {
      List<CompletableFuture<R>> results = group.commit(entry.build(), onCommit).byCommand();
      int next = 0;
      for (Waiting<R> command : batch) {
        command.result.complete(
            new EntryResults<>(results.subList(next, command.command.isEmpty() ? next : ++next)));
      }
    } catch (IOException | RuntimeException e) {
      // Whatever the cause, the entry may yet commit under another leader.
      batch.forEach(command -> command.result.completeExceptionally(group.notLeader(true)));
    }
  }
}

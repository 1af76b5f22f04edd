package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import io.quadshard.proto.internal.LogEntry;
import io.quadshard.proto.rpc.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * Writes a leader's entries. One is in flight at a time, and the commands that arrive meanwhile
 * share the next entry and its fsync.
 */
final class LogWriter<R> {
  /** Half of what Ratis allows; a larger entry would make the leader step down. */
  private static final int MAX_ENTRY_BYTES = 2 << 20;

  /** A command, or with no bytes only the wish for an entry. */
  private record Waiting<R>(ByteString command, CompletableFuture<Results<R>> result) {}

  private final RatisGroup<?, R> group;
  private final BlockingQueue<Waiting<R>> waiting = new LinkedBlockingQueue<>();
  private final Thread thread;
  private volatile boolean stopped;

  LogWriter(RatisGroup<?, R> group, int id) {
    this.group = group;
    this.thread = Threads.named("log-" + id).newThread(this::writeEntries);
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

  private CompletableFuture<Results<R>> enqueue(ByteString command) {
    CompletableFuture<Results<R>> result = new CompletableFuture<>();
    waiting.add(new Waiting<>(command, result));
    if (stopped) {
      result.completeExceptionally(group.notLeader());
    }
    return result;
  }

  void stop() {
    stopped = true;
    thread.interrupt();
    waiting.forEach(command -> command.result.completeExceptionally(group.notLeader()));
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
        writeEntry(batch);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void writeEntry(List<Waiting<R>> batch) {
    LogEntry.Builder entry =
        LogEntry.newBuilder()
            .setFormatVersion(DataFormat.VERSION)
            .setTimeMillis(System.currentTimeMillis());
    batch.stream()
        .map(Waiting::command)
        .filter(command -> !command.isEmpty())
        .forEach(entry::addCommands);
    try {
      List<CompletableFuture<R>> results = group.commit(entry.build()).byCommand();
      int next = 0;
      for (Waiting<R> command : batch) {
        command.result.complete(
            new Results<>(results.subList(next, command.command.isEmpty() ? next : ++next)));
      }
    } catch (IOException | RuntimeException e) {
      // Whatever the cause, the entry may yet commit under another leader.
      batch.forEach(command -> command.result.completeExceptionally(group.notLeader()));
    }
  }
}

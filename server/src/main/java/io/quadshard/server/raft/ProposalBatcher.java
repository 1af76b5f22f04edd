package io.quadshard.server.raft;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.proto.LogEntry;
import io.quadshard.rpc.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.IntSupplier;

/**
 * A leader's group commit: it batches commands into log entries. One entry is uncommitted at a
 * time, so they are logged in order, and the commands that arrive meanwhile share the next entry
 * and its fsync.
 */
final class ProposalBatcher<R> {
  /** Half of what Ratis allows; a larger entry would make the leader step down. */
  private static final int MAX_ENTRY_BYTES = 2 << 20;

  /** One that is larger than an entry's usual limit goes alone. Ratis takes entries of 4 MiB. */
  private static final int MAX_COMMAND_BYTES = (4 << 20) - (32 << 10);

  /** An entry of this size takes so long to apply that the next is logged meanwhile. */
  private static final int OVERLAP_BYTES = 16 << 10;

  /**
   * The longest that an entry waits for more commands. It also waits no longer than the last one
   * took to commit.
   */
  private static final long MAX_LINGER_NANOS = TimeUnit.MILLISECONDS.toNanos(3);

  /** A queued command. With no bytes it is a barrier, which only needs an entry to commit. */
  private record Waiting<R>(ByteString command, CompletableFuture<EntryResults<R>> result) {}

  private final RatisGroup<?, R> group;
  private final IntSupplier format;
  private final CommandQueue<Waiting<R>> waiting =
      new CommandQueue<>(queued -> queued.command.size());
  private final Thread thread;
  private final ExecutorService awaiters;
  private volatile boolean stopped;

  ProposalBatcher(RatisGroup<?, R> group, int id, IntSupplier format) {
    this.format = format;
    this.group = group;
    this.thread = Threads.named("log-" + id).newThread(this::writeEntries);
    this.awaiters = Threads.cached("log-" + id);
  }

  void start() {
    thread.start();
  }

  CompletableFuture<R> submit(ByteString command) {
    return resultOf(enqueue(List.of(checked(command))).get(0));
  }

  CompletableFuture<List<R>> submitAll(List<ByteString> commands) {
    return Futures.all(
        enqueue(commands.stream().map(ProposalBatcher::checked).toList()), this::resultOf);
  }

  private static ByteString checked(ByteString command) {
    if (command.isEmpty() || command.size() > MAX_COMMAND_BYTES) {
      throw new IllegalArgumentException("a command of " + command.size() + " bytes fits no entry");
    }
    return command;
  }

  private CompletableFuture<R> resultOf(Waiting<R> queued) {
    return queued.result.thenCompose(own -> own.byCommand().get(0));
  }

  /** Completes when an entry that was begun after this call has committed. */
  CompletableFuture<?> barrier() {
    return enqueue(List.of(ByteString.EMPTY)).get(0).result;
  }

  private List<Waiting<R>> enqueue(List<ByteString> commands) {
    List<Waiting<R>> queued = new ArrayList<>(commands.size());
    commands.forEach(command -> queued.add(new Waiting<>(command, new CompletableFuture<>())));
    waiting.addAll(queued);
    if (stopped) {
      fail(queued);
    }
    return queued;
  }

  void stop() {
    stopped = true;
    thread.interrupt();
    fail(waiting.peekAll());
  }

  /** Whatever the cause, an entry may yet commit under another leader. */
  private void fail(List<Waiting<R>> commands) {
    commands.forEach(command -> command.result.completeExceptionally(group.notLeader(true)));
  }

  private void writeEntries() {
    try {
      int expected = 0;
      long lingerNanos = 0;
      while (!stopped) {
        List<Waiting<R>> batch = waiting.take(expected, lingerNanos, MAX_ENTRY_BYTES);
        int bytes = 0;
        int commands = 0;
        for (Waiting<R> queued : batch) {
          bytes += queued.command.size();
          commands += queued.command.isEmpty() ? 0 : 1;
        }
        if (bytes >= OVERLAP_BYTES) {
          commitEntry(batch);
          expected = 0;
          continue;
        }
        long begun = System.nanoTime();
        Runnable answers = writeEntry(batch, () -> {});
        lingerNanos = Math.min(MAX_LINGER_NANOS, System.nanoTime() - begun);
        // Counted before the answers go out, so that no caller is counted twice.
        expected = commands + waiting.size();
        answers.run();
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
            writeEntry(batch, settled::countDown).run();
          } finally {
            settled.countDown();
          }
        });
    settled.await();
  }

  /**
   * Returns, once the entry is applied or has failed, the step that gives its commands their
   * results.
   */
  private Runnable writeEntry(List<Waiting<R>> batch, Runnable onCommit) {
    LogEntry.Builder entry =
        LogEntry.newBuilder()
            .setFormatVersion(format.getAsInt())
            .setTimeMillis(System.currentTimeMillis());
    batch.stream()
        .map(Waiting::command)
        .filter(command -> !command.isEmpty())
        .forEach(entry::addCommands);
    try {
      List<CompletableFuture<R>> results = group.commit(entry.build(), onCommit).byCommand();
      return () -> {
        int next = 0;
        for (Waiting<R> command : batch) {
          command.result.complete(
              new EntryResults<>(results.subList(next, command.command.isEmpty() ? next : ++next)));
        }
      };
    } catch (IOException | RuntimeException e) {
      return () -> fail(batch);
    }
  }
}

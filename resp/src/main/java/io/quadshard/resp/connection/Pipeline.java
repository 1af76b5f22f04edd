package io.quadshard.resp.connection;

import io.quadshard.rpc.Limits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The scheduler of a sequence of commands. Each sees the effects of those before it, and replies
 * come in order, but consecutive reads run side by side, and consecutive writes share Raft entries.
 * Call it only on its loop.
 */
public final class Pipeline {
  private static final int READS_AT_ONCE = 16;

  /** After so many reads, the loop's other connections have their turn. */
  private static final int READS_IN_TURN = 64;

  /** Where replies go. */
  interface Output {
    void add(byte[] reply);

    /** Whether another command may start. */
    boolean hasRoom();

    /** Called at the end of each turn. */
    void endTurn();
  }

  private record Queued(Action<byte[]> action, int bytes) {}

  private record Started(CompletableFuture<byte[]> reply, Queued queued) {}

  private final Executor loop;
  private final Output output;
  private final Deque<Queued> waiting = new ArrayDeque<>();
  private final Deque<Started> started = new ArrayDeque<>();

  /** That of the commands that have started. */
  private Action.Order running = Action.Order.NONE;

  private long bytes;
  private int writes;
  private boolean isWakeDue;

  Pipeline(Executor loop, Output output) {
    this.loop = loop;
    this.output = output;
  }

  /**
   * Runs some commands, and gives all of their replies. Once those are too large, {@code tooLarge}
   * stands for each further large one.
   */
  public static CompletableFuture<List<byte[]>> runAll(
      List<Action<byte[]>> actions, Executor loop, byte[] tooLarge) {
    CompletableFuture<List<byte[]>> all = new CompletableFuture<>();
    List<byte[]> replies = new ArrayList<>();
    Pipeline pipeline =
        new Pipeline(
            loop,
            new Output() {
              private long size;

              @Override
              public void add(byte[] reply) {
                size += reply.length;
                replies.add(
                    size > Limits.UNREAD_REPLY_BYTES && reply.length > tooLarge.length
                        ? tooLarge
                        : reply);
              }

              @Override
              public boolean hasRoom() {
                return true;
              }

              @Override
              public void endTurn() {
                if (replies.size() == actions.size()) {
                  all.complete(replies);
                }
              }
            });
    actions.forEach(action -> pipeline.add(action, 0));
    loop.execute(pipeline::advance);
    return all;
  }

  /** {@code size} is that of its command. */
  void add(Action<byte[]> action, int size) {
    waiting.add(new Queued(action, size));
    bytes += size;
    writes += mayWrite(action) ? 1 : 0;
  }

  private static boolean mayWrite(Action<byte[]> action) {
    return action.order() == Action.Order.WRITE || action.order() == Action.Order.EXCLUSIVE;
  }

  /** The size of the commands that have no reply yet. */
  long bytes() {
    return bytes;
  }

  boolean hasWrites() {
    return writes > 0;
  }

  boolean isEmpty() {
    return waiting.isEmpty() && started.isEmpty();
  }

  /** Takes a turn: passes on the replies that are due, and starts what may start. */
  void advance() {
    Wave wave = null;
    int reads = 0;
    for (passReplies();
        !waiting.isEmpty() && output.hasRoom() && reads < READS_IN_TURN;
        passReplies()) {
      Action<byte[]> next = waiting.element().action;
      if (next.footprint() != null && started.isEmpty()) {
        wave = new Wave();
      }
      if (!mayStart(next, wave)) {
        break;
      }
      running = next.order() == Action.Order.NONE ? running : next.order();
      reads += next.order() == Action.Order.READ ? 1 : 0;
      started.add(new Started(next.start().get(), waiting.remove()));
    }
    wakeAfter(
        !started.isEmpty()
            ? started.element().reply
            : reads == READS_IN_TURN ? CompletableFuture.completedFuture(true) : null);
    output.endTurn();
  }

  /** A wave is open only in the turn that began it, as its writes are sent at the end of that. */
  private boolean mayStart(Action<byte[]> next, @Nullable Wave wave) {
    Action.Footprint footprint = next.footprint();
    if (footprint != null) {
      return wave != null
          && (started.isEmpty() || running == Action.Order.WRITE)
          && wave.tryAdd(footprint);
    }
    return started.isEmpty()
        || switch (next.order()) {
          case NONE -> running != Action.Order.EXCLUSIVE;
          case READ -> running == Action.Order.READ && started.size() < READS_AT_ONCE;
          case WRITE, EXCLUSIVE -> false;
        };
  }

  private void passReplies() {
    while (!started.isEmpty() && started.element().reply.isDone()) {
      Started first = started.remove();
      bytes -= first.queued.bytes;
      writes -= mayWrite(first.queued.action) ? 1 : 0;
      output.add(first.reply.join());
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // An encoded action cannot fail.
  private void wakeAfter(@Nullable CompletableFuture<?> event) {
    if (event != null && !isWakeDue) {
      isWakeDue = true;
      event.thenRunAsync(
          () -> {
            isWakeDue = false;
            advance();
          },
          loop);
    }
  }
}

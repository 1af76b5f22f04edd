package io.quadshard.resp.connection;

import static java.util.Objects.requireNonNull;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.keyspace.RecordWrite;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A command that has been parsed, and can be started.
 *
 * @param footprint present for a write to some records
 */
public record Action<T>(
    Order order, @Nullable Footprint footprint, Supplier<CompletableFuture<T>> start) {
  /** What it may run beside. */
  public enum Order {
    /** Anything, as its result is known. */
    NONE,
    /** Other reads. */
    READ,
    /** Writes to other records, and those that go in one call with it. */
    WRITE,
    /** Nothing. */
    EXCLUSIVE
  }

  /**
   * The records of a write. Writes with equal {@code call}s that start together are applied in
   * order.
   */
  record Footprint(String key, List<Record> records, Object call, boolean isRemoval) {}

  public static <T> Action<T> now(T result) {
    return new Action<>(Order.NONE, null, () -> CompletableFuture.completedFuture(result));
  }

  public static <T> Action<T> read(Supplier<CompletableFuture<T>> start) {
    return new Action<>(Order.READ, null, start);
  }

  public static <T> Action<T> exclusive(Supplier<CompletableFuture<T>> start) {
    return new Action<>(Order.EXCLUSIVE, null, start);
  }

  public static <T> Action<T> write(
      Keyspace keys, RecordWrite write, Function<RecordWrite.Result, T> reply) {
    return new Action<>(
        Order.WRITE,
        new Footprint(
            write.options().collection(), write.records(), List.of(keys, write.options()), false),
        () -> keys.write(write).thenApply(reply));
  }

  /**
   * The same delete, for a key that loses its expiry with its last record. No later write to the
   * key starts beside it, as that would hide the loss.
   */
  public Action<T> asRemoval() {
    Footprint own = requireNonNull(footprint);
    return new Action<>(order, new Footprint(own.key, own.records, own.call, true), start);
  }

  /** A write to some records that makes its own calls. */
  public static <T> Action<T> update(
      String key, List<String> ids, Supplier<CompletableFuture<T>> start) {
    return new Action<>(
        Order.WRITE,
        new Footprint(key, RecordWrite.delete(key, ids).records(), new Object(), false),
        start);
  }

  /** Parses a command, on a pool if it is large. A mistake in it is the action's failure. */
  public static <T> Action<T> parse(Command command, Executor pool, Supplier<Action<T>> parser) {
    if (command.isLarge()) {
      return exclusive(
          () ->
              CompletableFuture.supplyAsync(parser, pool)
                  .thenCompose(action -> action.start.get()));
    }
    try {
      return parser.get();
    } catch (CommandError | StatusRuntimeException e) {
      return failed(e);
    }
  }

  public static <T> Action<T> failed(RuntimeException error) {
    return new Action<>(Order.NONE, null, () -> CompletableFuture.failedFuture(error));
  }

  /**
   * The same action with its result or its failure encoded, so that it cannot fail. {@code timer}
   * is given the outcome.
   */
  public Action<byte[]> encoded(
      Function<T, byte[]> result,
      Function<Throwable, byte[]> failure,
      Consumer<Status.Code> timer) {
    return new Action<>(
        order,
        footprint,
        () ->
            Futures.start(start)
                .thenApply(result)
                .handle(
                    (bytes, error) -> {
                      timer.accept(CommandError.statusOf(error));
                      return error == null ? bytes : failure.apply(error);
                    }));
  }
}

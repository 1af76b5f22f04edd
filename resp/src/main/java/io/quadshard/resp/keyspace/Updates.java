package io.quadshard.resp.keyspace;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Writes that depend on what is stored. Each reads its record, and writes only if that has not
 * changed since.
 */
public final class Updates {
  /** A record that is written this often between the read and the write is given up on. */
  public static final int ATTEMPTS = 64;

  /** A put of the one record, or null to leave it be, and what the command then answers. */
  public record Decision<T>(PutRequest.@Nullable Builder put, T result) {
    public static <T> Decision<T> leave(T result) {
      return new Decision<>(null, result);
    }
  }

  private Updates() {}

  public static <T> CompletableFuture<T> run(
      Keyspace keys, String key, String id, Function<Optional<Record>, Decision<T>> decide) {
    return Futures.start(
        () -> {
          keys.caller().require(PointServiceGrpc.getPutMethod());
          return attempt(keys, key, id, decide, ATTEMPTS);
        });
  }

  private static <T> CompletableFuture<T> attempt(
      Keyspace keys,
      String key,
      String id,
      Function<Optional<Record>, Decision<T>> decide,
      int left) {
    if (left == 0) {
      throw contended();
    }
    return keys.get(key, id)
        .thenCompose(
            old -> {
              Decision<T> decision = decide.apply(old);
              if (decision.put == null) {
                return CompletableFuture.completedFuture(decision.result);
              }
              return keys.put(
                      decision
                          .put
                          .setCollection(key)
                          .putIfVersion(id, old.map(Record::getVersion).orElse(0L))
                          .build())
                  .thenCompose(
                      response ->
                          response.getOutcomesList().contains(Outcome.OUTCOME_APPLIED)
                              ? CompletableFuture.completedFuture(decision.result)
                              : attempt(keys, key, id, decide, left - 1));
            });
  }

  public static StatusRuntimeException contended() {
    return Errors.unavailable(
        "other callers wrote the record first, " + ATTEMPTS + " times in a row");
  }
}

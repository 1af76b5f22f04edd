package io.quadshard.resp.tile38;

import io.quadshard.resp.connection.Backend;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Reply;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** What a command runs with: its caller's keys, its form of output, and what its port shares. */
record Scope(
    Keyspace keys, boolean isJson, Backend backend, Cursors cursors, ChannelDirectory channels) {
  /** Says whether the key or only the id is missing. */
  CompletableFuture<String> whatIsMissing(String key) {
    return keys.exists(key).thenApply(exists -> exists ? Tile38Words.NO_ID : Tile38Words.NO_KEY);
  }

  /** The answer for a missing object, where RESP has a value for that and JSON an error. */
  CompletableFuture<Answer> missing(String key, Reply resp) {
    return isJson
        ? whatIsMissing(key).thenApply(error -> Answer.missing(resp, error))
        : CompletableFuture.completedFuture(Answer.of(resp));
  }

  CompletableFuture<Answer> orMissing(Optional<Answer> answer, String key, Reply resp) {
    return answer.map(CompletableFuture::completedFuture).orElseGet(() -> missing(key, resp));
  }

  /** The same where it is an error in both. */
  CompletableFuture<Answer> orFailure(Optional<Answer> answer, String key) {
    return answer
        .map(CompletableFuture::completedFuture)
        .orElseGet(() -> whatIsMissing(key).thenApply(Answer::failure));
  }
}

package io.quadshard.router.query;

import java.util.Optional;
import java.util.function.Function;

/**
 * A query that has asked some shards. Its rounds are apart so that a batch can share each of them.
 */
interface MultiStepQuery<R> {
  /** Waits for what was asked, and gives the answer; or else asks more, and gives none. */
  Optional<R> next();

  /** For a query whose calls are sent as they are made. */
  default R finish() {
    Optional<R> answer = next();
    while (answer.isEmpty()) {
      answer = next();
    }
    return answer.get();
  }

  default <T> MultiStepQuery<T> map(Function<R, T> convert) {
    return () -> next().map(convert);
  }
}

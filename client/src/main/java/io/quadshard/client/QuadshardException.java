package io.quadshard.client;

import io.grpc.Status;
import org.jspecify.annotations.Nullable;

/**
 * A call that failed. After UNAVAILABLE, DEADLINE_EXCEEDED or CANCELLED a write may still apply;
 * after INVALID_ARGUMENT or NOT_FOUND none of it has.
 */
public final class QuadshardException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Status.Code code;

  QuadshardException(Status.Code code, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.code = code;
  }

  public Status.Code code() {
    return code;
  }
}

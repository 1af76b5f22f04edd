package io.quadshard.resp.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.Status;
import io.quadshard.cluster.call.Replies;
import io.quadshard.rpc.Errors;
import org.jspecify.annotations.Nullable;

/** The failure of one command, in the words that its dialect's clients know. */
public final class CommandError extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int SHOWN_BYTES = 128;

  /** The first word of a RESP error. */
  public final String code;

  public CommandError(String message) {
    this("ERR", message);
  }

  public CommandError(String code, String message) {
    super(message, null, false, false);
    this.code = code;
  }

  /** The start of a caller's word, in single quotes. */
  public static String quote(byte[] word) {
    return "'" + new String(word, 0, Math.min(word.length, SHOWN_BYTES), UTF_8) + "'";
  }

  /** The message of this or of a status. */
  public static String describe(Throwable error) {
    return Errors.unwrap(error) instanceof CommandError own
        ? String.valueOf(own.getMessage())
        : Errors.describe(Replies.statusOf(error));
  }

  /** The outcome under which a command is timed. */
  public static Status.Code statusOf(@Nullable Throwable error) {
    return error == null
        ? Status.Code.OK
        : Errors.unwrap(error) instanceof CommandError
            ? Status.Code.INVALID_ARGUMENT
            : Status.fromThrowable(error).getCode();
  }
}

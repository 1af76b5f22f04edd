package io.quadshard.rpc;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Factories for INVALID_ARGUMENT errors that name a field and its value. */
public final class BadInput {
  private static final int SHOWN_CHARS = 48;

  private BadInput() {}

  /** An error with the message "{field} is {value}; {rule}". */
  public static StatusRuntimeException of(String field, Object value, String rule) {
    return Status.INVALID_ARGUMENT
        .withDescription(field + " is " + value + "; " + rule)
        .asRuntimeException();
  }

  /** The same error with its field put under a parent, which is cheaper than naming it up front. */
  public static StatusRuntimeException under(String parent, StatusRuntimeException error) {
    Status status = error.getStatus();
    return status.withDescription(parent + "." + status.getDescription()).asRuntimeException();
  }

  /** A user's text, shortened and in quotes, that is safe in a log or a terminal. */
  public static String quote(String text) {
    if (text.codePointCount(0, text.length()) <= SHOWN_CHARS) {
      return "\"" + escape(text) + "\"";
    }
    return "\"" + escape(text.substring(0, text.offsetByCodePoints(0, SHOWN_CHARS))) + "...\"";
  }

  /** Escapes the characters that could break a line, control a terminal or reverse its text. */
  public static String escape(String text) {
    StringBuilder safe = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (Character.isISOControl(c)
          || (c >= 0x2028 && c <= 0x202e)
          || (c >= 0x2066 && c <= 0x2069)) {
        safe.append(c == '\n' ? "\\n" : String.format("\\u%04x", (int) c));
      } else {
        safe.append(c);
      }
    }
    return safe.toString();
  }

  /** The reason that a file could not be opened, in plain words. */
  public static String whyUnreadable(Path file) {
    return Files.isDirectory(file)
        ? "it is a folder"
        : Files.exists(file) ? "permission denied" : "no such file";
  }
}

package io.quadshard.formats.row;

import io.quadshard.rpc.BadInput;

/**
 * The exception for one row that cannot be stored. A file may have millions, so it has no stack
 * trace.
 */
public final class BadRow extends Exception {
  private static final long serialVersionUID = 1;

  public BadRow(String why) {
    super(why, null, false, false);
  }

  /** The message is "{what} is {value}; {rule}". */
  public BadRow(String what, String value, String rule) {
    this(what + " is " + (value.isEmpty() ? "empty" : BadInput.quote(value)) + "; " + rule);
  }
}

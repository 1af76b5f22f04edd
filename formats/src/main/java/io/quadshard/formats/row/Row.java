package io.quadshard.formats.row;

import io.quadshard.v1.Record;

/** A row, a feature or a waypoint: one part of the input that should become one record. */
public interface Row {
  /** Where the row is in the input, such as "line 7". */
  String place();

  /** An empty id asks for one to be made up. */
  Record.Builder parse() throws BadRow;

  /** A line for the rejects file, which can be imported once it is mended. */
  String asReject(String why);
}

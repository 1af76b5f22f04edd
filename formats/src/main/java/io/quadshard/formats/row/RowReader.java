package io.quadshard.formats.row;

import java.io.IOException;

/** A reader of the rows of one input format. */
public interface RowReader {
  /** Takes each row, which is valid only during the call. */
  interface Sink {
    void offer(Row row) throws IOException;
  }

  /** What surrounds the lines of a rejects file, and how its name ends. */
  record RejectsForm(String extension, String head, String tail) {}

  /**
   * Reads to the end.
   *
   * @throws IOException for a fault that leaves the rest in doubt, not for a bad row
   */
  void read(Sink sink) throws IOException;

  /** The form of this input's rejects file. Call it only after a row has been offered. */
  RejectsForm rejectsForm();
}

package io.quadshard.server.storage;

import java.io.IOException;

/** The format version that data folders, log entries and snapshots carry. */
public final class DataFormat {
  /** The newest that this release reads. A cluster writes it only once all of its nodes read it. */
  public static final int VERSION = 2;

  /** The first release's. */
  public static final int FIRST = 1;

  /** Thrown for data from a later release. The data is sound, and must not be thrown away. */
  public static final class TooNew extends IOException {
    private static final long serialVersionUID = 1;

    TooNew(String message) {
      super(message);
    }
  }

  private DataFormat() {}

  /** Refuses what a later release wrote. */
  public static void check(int version, Object what) throws IOException {
    if (version > VERSION) {
      throw new TooNew(
          what
              + " has format version "
              + version
              + ", and this release reads up to "
              + VERSION
              + "; use a newer quadshard");
    }
  }
}

package io.quadshard.server.storage;

import java.io.IOException;

/** The format version that data folders, log entries and snapshots carry. */
public final class DataFormat {
  public static final int VERSION = 1;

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

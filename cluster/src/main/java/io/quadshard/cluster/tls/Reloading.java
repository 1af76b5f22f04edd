package io.quadshard.cluster.tls;

import io.quadshard.rpc.Clock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A value that is made from some files, and made again when they change. Files that will not do
 * leave it as it was. Safe for any thread.
 */
public final class Reloading<T> {
  private static final Logger LOG = LoggerFactory.getLogger(Reloading.class);

  /** A file that changed so recently may be half written. */
  private static final long SETTLE_MILLIS = 250;

  public interface Loader<T> {
    T load() throws IOException;
  }

  private record Stamp(FileTime modified, long size, @Nullable Object identity) {}

  private final List<Path> files;
  private final Loader<T> loader;
  private List<Stamp> loaded;
  private String lastFault = "";
  private T value;

  /** The first load must succeed. */
  public Reloading(List<Path> files, Loader<T> loader) throws IOException {
    this.files = files;
    this.loader = loader;
    this.loaded = stamps();
    this.value = loader.load();
  }

  /** Empty if one is missing, or is a pipe, which can be read only once. */
  private List<Stamp> stamps() {
    List<Stamp> stamps = new ArrayList<>();
    try {
      for (Path file : files) {
        BasicFileAttributes facts = Files.readAttributes(file, BasicFileAttributes.class);
        if (!facts.isRegularFile()) {
          return List.of();
        }
        stamps.add(new Stamp(facts.lastModifiedTime(), facts.size(), facts.fileKey()));
      }
      return stamps;
    } catch (IOException e) {
      return List.of();
    }
  }

  public synchronized T get() {
    List<Stamp> now = stamps();
    if (!now.isEmpty()
        && !now.equals(loaded)
        && now.stream()
            .allMatch(
                stamp ->
                    Math.abs(Clock.wallMillis() - stamp.modified.toMillis()) >= SETTLE_MILLIS)) {
      try {
        value = loader.load();
        loaded = now;
        lastFault = "";
        LOG.info("Read {} again", files);
      } catch (IOException e) {
        // It is tried again each time, as the cure may be a change of owner, which leaves no stamp.
        String fault = String.valueOf(e.getMessage());
        if (!fault.equals(lastFault)) {
          LOG.warn("What was last read from {} stays in force: {}", files, fault);
        }
        lastFault = fault;
      }
    }
    return value;
  }
}

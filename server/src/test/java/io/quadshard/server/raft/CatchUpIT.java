package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CatchUpIT extends ThreePeers {
  private static final int SNAPSHOT_MEBIBYTES = 48;

  @Test
  void aFollowerThatNeedsTheVeryFirstEntryOfAPurgedLogCatchesUp() throws IOException {
    String leader = startAll();
    String away = after(leader);
    long last = write(leader, 2 * SEGMENT_BYTES);
    SOON.until(() -> state(away).getApplied() == last);
    stop(away);

    // These keep the next segment from being purged, and the last one brings on a snapshot.
    IntStream.range(0, 20).forEach(i -> write(leader, 1));
    write(leader, 2 * SEGMENT_BYTES);
    SOON.until(() -> firstEntry(leader) == last + 1);

    start(away);
    SOON.until(() -> state(away).getApplied() >= last + 21);
    assertThat(state(leader).getLeading()).isTrue();
  }

  /** A missing segment stands in for a purge that comes while an append is being read. */
  @Test
  void aFollowerCatchesUpAfterAnAppendCouldOnlyBeHalfRead() throws IOException {
    snapshotLogBytes = 1 << 30;
    String first = startAll();
    String away = after(first);
    IntStream.range(0, 10).forEach(i -> write(first, 200_000));
    SOON.until(() -> state(away).getApplied() == state(first).getApplied());
    stop(away);
    IntStream.range(0, 80).forEach(i -> write(first, 200_000));
    // After a restart, old segments are on the disk alone.
    for (String peer : List.of(first, after(away))) {
      stop(peer);
      start(peer);
    }
    String leader = awaitLeader();
    File segment = segments(leader).get(1);
    Path hidden = Files.move(segment.toPath(), folder.resolve("hidden"));
    start(away);
    SOON.until(() -> state(away).getApplied() == startOf(segment) - 1);

    Files.move(hidden, segment.toPath());

    long last = write(leader, 1);
    SOON.until(() -> state(away).getApplied() >= last);
  }

  @Test
  void aLargeSnapshotReachesAFollowerThatWasDownAndLeavesTheLeadersHeap() throws IOException {
    String leader = startAll();
    String away = after(leader);
    stop(away);
    long last = purge(leader);
    SOON.until(() -> state(leader).getSilentList().contains(away));
    long before = liveMebibytes();

    start(away);
    SOON.until(() -> state(away).getApplied() >= last);
    await()
        .atMost(Duration.ofSeconds(5))
        .until(() -> liveMebibytes() - before < SNAPSHOT_MEBIBYTES / 2);
  }

  @Test
  void aSnapshotThatIsCutShortIsSentAgain() throws IOException {
    String leader = startAll();
    String away = after(leader);
    stop(away);
    long last = purge(leader);

    links.get(away).breakAfter(10 << 20);
    start(away);
    SOON.until(() -> state(away).getApplied() >= last);
    assertThat(links.get(away).hasBroken()).isTrue();
  }

  /** Makes a large snapshot, and purges the start of the log. Returns the last entry. */
  private long purge(String leader) {
    IntStream.range(0, 10).forEach(i -> write(leader, 200));
    long first = write(leader, 1);
    IntStream.range(0, 12).forEach(i -> write(leader, SEGMENT_BYTES / 2));
    SOON.until(() -> write(leader, SEGMENT_BYTES) > 0 && firstEntry(leader) > first);
    snapshotMebibytes = SNAPSHOT_MEBIBYTES;
    File snapshots = hosts.get(leader).folder(1, 1).resolve("sm").toFile();
    SOON.until(
        () ->
            write(leader, SEGMENT_BYTES) > 0
                && Stream.of(snapshots.listFiles())
                    .allMatch(
                        file -> file.getName().startsWith("snapshot") && file.length() > 1 << 20));
    return state(leader).getApplied();
  }

  private static long liveMebibytes() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 20;
  }
}

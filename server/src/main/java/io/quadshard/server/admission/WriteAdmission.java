package io.quadshard.server.admission;

import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Admission control for writes, by free disk and heap. It has two levels. A node that is
 * <em>short</em> of either tells the routers, which refuse whole batches before any slice commits.
 * One that is <em>out</em> of either also refuses the writes to its own slices, as its report may
 * be slow and a disk can fill at once.
 */
public final class WriteAdmission {
  private static final Logger LOG = LoggerFactory.getLogger(WriteAdmission.class);

  static final double HEAP_SHORT = 0.65;
  private static final double HEAP_OUT = 0.8;
  private static final double HEAP_NEAR_SHORTAGE = 0.5;

  /**
   * Below this the node is out of disk; it is enough for the next log segments. The node is short
   * below twice this plus its largest snapshot.
   */
  private static final long DISK_OUT_BYTES = 24 << 20;

  /** While this much is free, writes share a reading of the disk, which is a system call. */
  private static final long DISK_AMPLE_BYTES = 4L << 30;

  private static final long DISK_READING_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  private record DiskReading(long freeBytes, long atNanos) {
    boolean isReusable() {
      return freeBytes >= DISK_AMPLE_BYTES && Clock.now() - atNanos < DISK_READING_NANOS;
    }
  }

  private final String nodeId;
  private final LongSupplier freeDiskBytes;
  private final LongSupplier nextSnapshotBytes;
  private final HeapGauge gauge = new HeapGauge();
  private volatile @Nullable DiskReading lastReading;
  private volatile double heap;
  private volatile boolean nearShortage;
  private volatile String shortage = "";

  public WriteAdmission(String nodeId, LongSupplier freeDiskBytes, LongSupplier nextSnapshotBytes) {
    this.nodeId = nodeId;
    this.freeDiskBytes = freeDiskBytes;
    this.nextSnapshotBytes = nextSnapshotBytes;
  }

  public void tick() {
    heap = gauge.liveShare();
    long free = readDisk();
    long needed = 2 * DISK_OUT_BYTES + nextSnapshotBytes.getAsLong();
    String now = free < needed ? disk(free, needed) : heap > HEAP_SHORT ? heap() : "";
    if (now.isEmpty() != shortage.isEmpty()) {
      LOG.warn("{}", now.isEmpty() ? "There is room for writes again" : "Refusing writes: " + now);
    }
    shortage = now;
    nearShortage = free < 4 * needed || gauge.used() > HEAP_NEAR_SHORTAGE;
  }

  /** Whether a shortage may be near, so that routers should ask more often. */
  public boolean isNearShortage() {
    return nearShortage;
  }

  /** Why routers should refuse Puts; empty if they need not. */
  public String shortage() {
    return shortage;
  }

  /** Refuses a write if the node is out of disk or heap. A delete needs disk, but frees heap. */
  public void check(WriteRequest write) {
    DiskReading last = lastReading;
    long free = last != null && last.isReusable() ? last.freeBytes : readDisk();
    if (free < DISK_OUT_BYTES) {
      throw Errors.exhausted(disk(free, 2 * DISK_OUT_BYTES + nextSnapshotBytes.getAsLong()));
    }
    if (heap > HEAP_OUT && write.getPutsCount() > 0) {
      throw Errors.exhausted(heap());
    }
  }

  private long readDisk() {
    DiskReading reading = new DiskReading(freeDiskBytes.getAsLong(), Clock.now());
    lastReading = reading;
    return reading.freeBytes;
  }

  private String disk(long free, long needed) {
    return "the disk of node "
        + nodeId
        + " is nearly full: "
        + (free >> 20)
        + " MiB are free, and it needs "
        + (needed >> 20);
  }

  private String heap() {
    return "the heap of node "
        + nodeId
        + " is "
        + Math.round(100 * heap)
        + "% full; delete records, add nodes or raise -Xmx";
  }
}

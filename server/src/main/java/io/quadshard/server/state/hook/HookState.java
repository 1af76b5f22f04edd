package io.quadshard.server.state.hook;

import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.proto.EventPage;
import io.quadshard.cluster.proto.HookDelta;
import io.quadshard.cluster.proto.HookHead;
import io.quadshard.cluster.proto.HookVersion;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.server.state.RecordsById;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * One hook in one slice: its definitions, the visits of the slice's records, and its undelivered
 * events.
 */
public final class HookState {
  /** What a visit takes on the leader besides its ids. */
  public static final int VISIT_OVERHEAD_BYTES = 300;

  /** By revision: the one in force if there is any, and those that evaluation has yet to reach. */
  private final List<HookVersion> versions = new ArrayList<>();

  private final EventQueue events = new EventQueue();
  private RecordsById visits;
  private long activeRevision;

  HookState(long seed) {
    this.visits = new RecordsById(seed);
  }

  public List<HookVersion> versions() {
    return List.copyOf(versions);
  }

  /** Zero until evaluation has reached its first version. */
  public long activeRevision() {
    return activeRevision;
  }

  /** The definition that deliveries go by. */
  public StoredHook latest() {
    return versions.get(versions.size() - 1).getHook();
  }

  public long retentionMillis() {
    return TimeCodec.millis(latest().getHook().getRetention());
  }

  public EventQueue events() {
    return events;
  }

  /** For reading only. */
  public RecordsById visits() {
    return visits;
  }

  /** About the heap that its visits take on the leader, which has each as objects too. */
  long visitBytes() {
    return (long) VISIT_OVERHEAD_BYTES * visits.table().size()
        + SnapshotWriter.approximateBytes(visits.table());
  }

  void add(HookVersion version) {
    versions.add(version);
  }

  void apply(HookDelta delta) {
    versions.addAll(delta.getVersionsList());
    activate(delta.getActiveRevision());
    delta.getEndedVisitsList().forEach(visits::removeIfPresent);
    delta.getVisitsList().forEach(visits::put);
    delta.getPagesList().forEach(events::add);
    if (visits.table().isSparse()) {
      visits = visits.copy();
    }
  }

  private void activate(long revision) {
    activeRevision = Math.max(activeRevision, revision);
    versions.removeIf(version -> version.getHook().getRevision() < activeRevision);
  }

  HookHead head(long id) {
    return events.head().setHook(id).setActiveRevision(activeRevision).build();
  }

  void adopt(HookHead head) {
    activate(head.getActiveRevision());
    events.adopt(head);
  }

  long approximateBytes() {
    return events.bytes()
        + SnapshotWriter.approximateBytes(visits.table())
        + versions.stream().mapToLong(HookVersion::getSerializedSize).sum();
  }

  void save(SnapshotWriter out) {
    out.messages(versions());
    out.records(visits.table());
    out.messages(List.copyOf(events.after(0)));
  }

  void load(SnapshotReader in) throws IOException {
    in.messages(HookVersion.parser(), versions::add);
    in.messages(StoredRecord.parser(), visits::add);
    in.messages(EventPage.parser(), events::add);
  }
}

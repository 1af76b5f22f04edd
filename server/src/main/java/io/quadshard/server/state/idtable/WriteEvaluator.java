package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Outcome;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The evaluator of a write's conditions and merges of fields. It decides what writes would do to
 * each of their records, one after another, and changes nothing. So a merge of fields that is too
 * large is found before any record is stored.
 */
final class WriteEvaluator {
  /** A put's outcome, and the record that its id then has. */
  record Decision(Outcome outcome, @Nullable StoredRecord record) {}

  private final Function<ByteString, Optional<StoredRecord>> stored;
  private final long now;
  private final Map<ByteString, StoredRecord> decided = new HashMap<>();
  private long lastVersion;
  private long mergedBytes;

  /** {@code stored} gives an id's record, unless that has expired. */
  WriteEvaluator(Function<ByteString, Optional<StoredRecord>> stored, long lastVersion, long now) {
    this.stored = stored;
    this.lastVersion = lastVersion;
    this.now = now;
  }

  /** The total size of the merged fields so far. */
  long mergedBytes() {
    return mergedBytes;
  }

  /** Throws if a merged record, or their total, is over a limit. */
  List<Decision> puts(WriteRequest write) {
    // Most writes depend on nothing that is stored, and need not look.
    boolean blind =
        !write.getMergeFields()
            && !write.getKeepPoint()
            && !write.getKeepExpiry()
            && write.getIfVersionCount() == 0
            && write.getIfMatchCount() == 0
            && !write.getIfExists()
            && write.getPutsList().stream().allMatch(put -> put.getDeviceTime() == 0);
    Filter conditions = conditions(write);
    List<Decision> decisions = new ArrayList<>(write.getPutsCount());
    for (StoredRecord put : write.getPutsList()) {
      StoredRecord old = blind ? null : current(put.getId());
      Outcome outcome = test(write, conditions, decisions.size(), old);
      if (outcome != Outcome.OUTCOME_APPLIED) {
        decisions.add(new Decision(outcome, old));
        continue;
      }
      StoredRecord next = next(write, put, old);
      if (!blind) {
        decided.put(put.getId(), next);
      }
      decisions.add(new Decision(outcome, next));
    }
    return decisions;
  }

  private @Nullable StoredRecord current(ByteString id) {
    return decided.computeIfAbsent(id, key -> stored.apply(key).orElse(null));
  }

  static Filter conditions(WriteRequest write) {
    return Filter.of("if_match", write.getIfMatchList());
  }

  /** Whether the put or delete at one index of a write applies, given its id's record. */
  static Outcome test(
      WriteRequest write, Filter conditions, int place, @Nullable StoredRecord old) {
    boolean deletes = write.getDeletesCount() > 0;
    if (old == null) {
      boolean needsOne =
          deletes
              || write.getKeepPoint()
              || write.getIfExists()
              || !conditions.isEmpty()
              || write.getIfVersionOrDefault(place, 0) != 0;
      return needsOne ? Outcome.OUTCOME_ABSENT : Outcome.OUTCOME_APPLIED;
    }
    if (write.getIfVersionOrDefault(place, old.getVersion()) != old.getVersion()
        || !conditions.passes(old.getId(), old.getFields())) {
      return Outcome.OUTCOME_CONFLICT;
    }
    long deviceTime = deletes ? 0 : write.getPuts(place).getDeviceTime();
    return deviceTime != 0 && deviceTime < old.getDeviceTime()
        ? Outcome.OUTCOME_STALE
        : Outcome.OUTCOME_APPLIED;
  }

  private StoredRecord next(WriteRequest write, StoredRecord put, @Nullable StoredRecord old) {
    StoredRecord.Builder next = put.toBuilder().setVersion(++lastVersion);
    if (old != null && write.getKeepPoint()) {
      next.setX(old.getX()).setY(old.getY()).setDeviceTime(old.getDeviceTime());
    }
    if (write.getTtlMillis() > 0) {
      next.setExpiry(now + write.getTtlMillis());
    } else if (old != null
        && (write.getKeepExpiry() || write.getKeepPoint())
        && !write.getRemoveExpiry()) {
      next.setExpiry(old.getExpiry());
    }
    if (write.getMergeFields() || write.getKeepPoint()) {
      next.setFields(merged(write, old == null ? ByteString.EMPTY : old.getFields(), put));
    }
    return next.build();
  }

  /** A shape goes with the point, so it stays only if that does. */
  private ByteString merged(WriteRequest write, ByteString old, StoredRecord put) {
    ByteString geometry = Content.geometry(write.getKeepPoint() ? old : put.getFields());
    ByteString fields = Content.fields(put.getFields());
    if (write.getMergeFields()) {
      try {
        fields = RecordCodec.mergeFields(Content.fields(old), fields, write.getRemoveFieldsList());
      } catch (StatusRuntimeException e) {
        throw BadInput.under("merged record " + BadInput.quote(put.getId().toStringUtf8()), e);
      }
      mergedBytes += fields.size();
    }
    mergedBytes += geometry.size();
    Limits.checkMergedBytes(mergedBytes);
    return geometry.concat(fields);
  }
}

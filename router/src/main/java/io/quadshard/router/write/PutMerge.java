package io.quadshard.router.write;

import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * The merging of small Puts into one, which then has one command and one entry in the dedup cache.
 * Only Puts with no request id can merge, as a retry is recognised by the whole of its request.
 */
public final class PutMerge {
  private static final int MAX_BYTES = 64 << 10;

  private PutMerge() {}

  /** Cuts requests, no two of which share an id, into runs that may each be merged. */
  public static <T> List<List<T>> runs(List<T> requests, Function<T, PutRequest> put) {
    List<List<T>> runs = new ArrayList<>();
    int start = 0;
    int bytes = 0;
    for (int i = 0; i < requests.size(); i++) {
      PutRequest next = put.apply(requests.get(i));
      if (i > start
          && (bytes + next.getSerializedSize() > MAX_BYTES
              || !areAlike(put.apply(requests.get(start)), next))) {
        runs.add(requests.subList(start, i));
        start = i;
        bytes = 0;
      }
      bytes += next.getSerializedSize();
    }
    if (start < requests.size()) {
      runs.add(requests.subList(start, requests.size()));
    }
    return runs;
  }

  private static boolean areAlike(PutRequest a, PutRequest b) {
    return isPlain(a)
        && isPlain(b)
        && a.getCollection().equals(b.getCollection())
        && a.hasTtl() == b.hasTtl()
        && a.getTtl().equals(b.getTtl())
        && a.getMergeFields() == b.getMergeFields()
        && a.getKeepExpiry() == b.getKeepExpiry()
        && a.getKeepPoint() == b.getKeepPoint();
  }

  private static boolean isPlain(PutRequest put) {
    return put.getRequestId().isEmpty()
        && put.getIfVersionCount() == 0
        && put.getIfMatchCount() == 0
        && !put.getIfExists()
        && !put.getRemoveExpiry()
        && put.getRemoveFieldsCount() == 0;
  }

  public static PutRequest merge(List<PutRequest> run) {
    if (run.size() == 1) {
      return run.get(0);
    }
    PutRequest.Builder merged = run.get(0).toBuilder().clearRecords();
    run.forEach(put -> merged.addAllRecords(put.getRecordsList()));
    return merged.build();
  }

  /** The part of a merged Put's response that is for some of its records. */
  public static PutResponse part(PutResponse merged, int from, int records) {
    if (records == merged.getVersionsCount()) {
      return merged;
    }
    PutResponse.Builder part = PutResponse.newBuilder();
    for (int i = from; i < from + records; i++) {
      part.addVersions(merged.getVersions(i)).addOutcomesValue(merged.getOutcomesValue(i));
      if (i < merged.getCreatedCount()) {
        part.addCreated(merged.getCreated(i));
      }
    }
    return part.build();
  }
}

package io.quadshard.client;

import io.quadshard.v1.Condition;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** The options of a put: whether fields are merged, the expiry, and conditions. Immutable. */
public final class PutOptions {
  private final PutRequest request;
  private final boolean ifAbsent;

  private PutOptions(PutRequest.Builder request, boolean ifAbsent) {
    this.request = request.build();
    this.ifAbsent = ifAbsent;
  }

  /** Each record's fields replace all that are stored. */
  public static PutOptions replacing() {
    return new PutOptions(PutRequest.newBuilder(), false);
  }

  /** The stored fields that a record does not name are kept. */
  public static PutOptions merging() {
    return new PutOptions(PutRequest.newBuilder().setMergeFields(true), false);
  }

  /** The records expire this long after they are stored. With no ttl, an expiry is lifted. */
  public PutOptions ttl(Duration ttl) {
    return with(
        request.toBuilder()
            .setTtl(
                com.google.protobuf.Duration.newBuilder()
                    .setSeconds(ttl.getSeconds())
                    .setNanos(ttl.getNano())));
  }

  /** Each record keeps the expiry that it has. */
  public PutOptions keepExpiry() {
    return with(request.toBuilder().setKeepExpiry(true));
  }

  /**
   * Changes only the fields of records that exist, and their expiry if there is a ttl; see {@link
   * Records#withoutPoint}.
   */
  public PutOptions keepPoint() {
    return with(request.toBuilder().setKeepPoint(true));
  }

  /** Writes this id only if its record has this version, or with zero only if it has no record. */
  public PutOptions ifVersion(String id, long version) {
    return ifVersions(Map.of(id, version));
  }

  public PutOptions ifVersions(Map<String, Long> versions) {
    return with(request.toBuilder().putAllIfVersion(versions));
  }

  /** Writes each id that is given no version only if it has no record. */
  public PutOptions ifAbsent() {
    return new PutOptions(request.toBuilder(), true);
  }

  /**
   * Writes each record only if one is stored under its id, and these hold for that; see {@link
   * Where}.
   */
  public PutOptions ifMatch(Condition... conditions) {
    return with(request.toBuilder().addAllIfMatch(List.of(conditions)));
  }

  /** Writes each record only if one is stored under its id. */
  public PutOptions ifExists() {
    return with(request.toBuilder().setIfExists(true));
  }

  /** For a merge: takes these fields out of each record. */
  public PutOptions removing(String... fields) {
    return with(request.toBuilder().addAllRemoveFields(List.of(fields)));
  }

  private PutOptions with(PutRequest.Builder changed) {
    return new PutOptions(changed, ifAbsent);
  }

  PutRequest.Builder request(List<Record> records) {
    PutRequest.Builder put = request.toBuilder().addAllRecords(records);
    if (ifAbsent) {
      records.forEach(
          record ->
              put.putIfVersion(record.getId(), request.getIfVersionOrDefault(record.getId(), 0)));
    }
    return put;
  }
}

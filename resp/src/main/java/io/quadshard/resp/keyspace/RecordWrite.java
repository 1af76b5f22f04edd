package io.quadshard.resp.keyspace;

import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import java.util.List;

/**
 * A write to some records of one key, which can share a call with others that have the same
 * options. A delete's records have only ids.
 */
public record RecordWrite(Options options, List<Record> records) {
  public enum Kind {
    PUT,
    PUT_IF_ABSENT,
    PUT_IF_PRESENT,
    DELETE
  }

  /**
   * A put keeps the fields that it does not name, less those that it removes.
   *
   * @param ttlMillis zero for none
   */
  public record Options(
      String collection,
      Kind kind,
      long ttlMillis,
      boolean keepsExpiry,
      List<String> removedFields) {}

  /** How many of its records were written, and how many of those were new. */
  public record Result(int applied, int created) {}

  public static RecordWrite delete(String collection, List<String> ids) {
    return new RecordWrite(
        new Options(collection, Kind.DELETE, 0, false, List.of()),
        ids.stream().map(id -> Record.newBuilder().setId(id).build()).toList());
  }

  public PutRequest.Builder toPut() {
    PutRequest.Builder put =
        PutRequest.newBuilder()
            .setCollection(options.collection)
            .addAllRecords(records)
            .setMergeFields(true)
            .addAllRemoveFields(options.removedFields)
            .setKeepExpiry(options.keepsExpiry)
            .setIfExists(options.kind == Kind.PUT_IF_PRESENT);
    if (options.kind == Kind.PUT_IF_ABSENT) {
      records.forEach(record -> put.putIfVersion(record.getId(), 0));
    }
    return options.ttlMillis > 0 ? put.setTtl(TimeCodec.duration(options.ttlMillis)) : put;
  }
}

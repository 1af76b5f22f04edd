package io.quadshard.router.service;

import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountZonesRequest;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.GetBoundsRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.SearchRequest;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The checks on a request that need no layout. Records and regions are checked once it is known.
 */
public final class RequestRules {

  private RequestRules() {}

  static void checkName(String name) {
    checkName("collection", name);
  }

  static void checkName(String field, String name) {
    if (!ByteNames.isName(name)) {
      throw BadInput.of(
          field,
          BadInput.quote(name),
          "a collection name is 1 to "
              + Limits.NAME_CHARS
              + " of A-Z, a-z, 0-9, '_', ':', '-' and '.', and does not start with '-' or '.'; any other byte is written as %XX");
    }
  }

  static PutRequest check(PutRequest request) {
    checkName(request.getCollection());
    if (request.hasTtl() && request.getKeepExpiry()) {
      throw BadInput.of("keep_expiry", true, "it cannot go with a ttl");
    }
    checkWriteConditions("if_match", request.getIfMatchList());
    if (request.getRemoveExpiry()
        && (request.hasTtl() || request.getKeepExpiry() || !request.getKeepPoint())) {
      throw BadInput.of(
          "remove_expiry", true, "it needs keep_point, and cannot go with a ttl or keep_expiry");
    }
    if (request.getRemoveFieldsCount() > 0 && !request.getMergeFields()) {
      throw BadInput.of("remove_fields", "set", "it needs merge_fields");
    }
    checkRemovals(
        request.getRemoveFieldsList(),
        request.getRecordsList().stream()
            .flatMap(record -> record.getFieldsMap().keySet().stream()));
    checkOptionsSize(request.getIfMatchList(), request.getRemoveFieldsList());
    checkBatch("records", request.getRecordsCount());
    checkVersions(request.getIfVersionMap(), request.getRecordsList().stream().map(Record::getId));
    RecordRules.checkLength("request_id", request.getRequestId(), Limits.REQUEST_ID_BYTES);
    return request;
  }

  static RestoreRequest check(RestoreRequest request) {
    RecordRules.checkLength("request_id", request.getRequestId(), Limits.REQUEST_ID_BYTES);
    checkName(request.getCollection());
    checkBatch("records", request.getRecordsCount());
    return request;
  }

  static DeleteRequest check(DeleteRequest request) {
    checkName(request.getCollection());
    checkWriteConditions("if_match", request.getIfMatchList());
    checkOptionsSize(request.getIfMatchList(), List.of());
    checkIds(request.getIdsList());
    checkVersions(request.getIfVersionMap(), request.getIdsList().stream());
    RecordRules.checkLength("request_id", request.getRequestId(), Limits.REQUEST_ID_BYTES);
    return request;
  }

  static ClaimRequest check(ClaimRequest request) {
    checkName(request.getCollection());
    checkWriteConditions("where", request.getWhereList());
    if (!request.hasPoint()) {
      throw BadInput.of("point", "missing", "a point is required");
    }
    if (request.getFieldsCount() + request.getRemoveFieldsCount() == 0) {
      throw BadInput.of(
          "fields", "empty", "a claim must set or remove a field, or it would take nothing");
    }
    RecordRules.checkDistance("max_distance", request.getMaxDistance());
    RecordRules.checkFields(request.getFieldsMap());
    checkRemovals(request.getRemoveFieldsList(), request.getFieldsMap().keySet().stream());
    checkOptionsSize(request.getWhereList(), request.getRemoveFieldsList());
    RecordRules.checkLength("request_id", request.getRequestId(), Limits.REQUEST_ID_BYTES);
    return request;
  }

  /** They are tested as the log is applied, where nothing may take long. */
  private static void checkWriteConditions(String field, List<Condition> conditions) {
    if (Filter.of(field, conditions).isSlow()) {
      throw BadInput.of(
          field,
          "holding a pattern, an expression or a loose test",
          "only a query or a fence may have those");
    }
  }

  private static void checkRemovals(List<String> names, Stream<String> set) {
    if (names.size() > Limits.FIELDS_PER_RECORD) {
      throw BadInput.of(
          "remove_fields", "a list of " + names.size(), "the limit is " + Limits.FIELDS_PER_RECORD);
    }
    if (!names.isEmpty()) {
      names.forEach(name -> RecordRules.checkFieldName("remove_fields", name));
      set.filter(new HashSet<>(names)::contains)
          .findFirst()
          .ifPresent(
              name -> {
                throw BadInput.of(
                    "remove_fields",
                    "naming " + BadInput.quote(name),
                    "the request also sets that field");
              });
    }
  }

  /** They go into the log with each part of the write. */
  private static void checkOptionsSize(List<Condition> conditions, List<String> removed) {
    if (conditions.isEmpty() && removed.isEmpty()) {
      return;
    }
    int bytes =
        WriteRequest.newBuilder()
            .addAllIfMatch(conditions)
            .addAllRemoveFields(removed)
            .build()
            .getSerializedSize();
    if (bytes > Limits.WRITE_CONDITIONS_BYTES) {
      throw BadInput.of(
          "the request",
          bytes + " bytes of conditions and removed fields",
          "the limit is " + Limits.WRITE_CONDITIONS_BYTES + " bytes");
    }
  }

  static CountZonesRequest check(CountZonesRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    checkName("zones", request.getZones());
    Filter.of("zone_where", request.getZoneWhereList());
    RegionCodec.relation("relation", request.getRelationValue());
    return request;
  }

  static LocateRequest check(LocateRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    checkBatch("points", request.getPointsCount());
    if (request.getPointsCount() == 0) {
      throw BadInput.of("points", "empty", "Locate needs at least one");
    }
    return request;
  }

  static GetBoundsRequest check(GetBoundsRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    return request;
  }

  static GetRequest check(GetRequest request) {
    checkName(request.getCollection());
    checkIds(request.getIdsList());
    return request;
  }

  static SearchRequest check(SearchRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    if (request.getSample()) {
      checkLimit(request.getLimit(), "for a sample ");
      checkUnpaged(request.getPageSize(), request.getPageToken(), "a sample");
    }
    return request;
  }

  static CountRequest check(CountRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    return request;
  }

  static NearestRequest check(NearestRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    RecordRules.checkDistance("max_distance", request.getMaxDistance());
    if (request.getPageSize() == 0 && request.getPageToken().isEmpty()) {
      checkLimit(Integer.toUnsignedLong(request.getLimit()), "");
    }
    return request;
  }

  private static void checkUnpaged(int pageSize, String pageToken, String what) {
    if (pageSize != 0 || !pageToken.isEmpty()) {
      throw BadInput.of(pageSize != 0 ? "page_size" : "page_token", "set", what + " has no pages");
    }
  }

  private static void checkLimit(long limit, String when) {
    if (limit < 1 || limit > Limits.NEAREST_RECORDS) {
      throw BadInput.of(
          "limit",
          Long.toUnsignedString(limit),
          when + "it must be from 1 to " + Limits.NEAREST_RECORDS);
    }
  }

  static BatchRequest check(BatchRequest request) {
    checkName(request.getCollection());
    if (request.getQueriesCount() > Limits.BATCH_QUERIES) {
      throw BadInput.of(
          "queries",
          "a batch of " + request.getQueriesCount(),
          "the limit is " + Limits.BATCH_QUERIES);
    }
    // A limit that is out of range is that query's own error.
    long results =
        request.getQueriesList().stream()
            .mapToLong(query -> query.getNearest().getLimit() + query.getSearch().getLimit())
            .filter(limit -> limit > 0 && limit <= Limits.NEAREST_RECORDS)
            .sum();
    if (results > Limits.BATCH_RESULTS) {
      throw BadInput.of(
          "queries",
          "a batch whose limits add up to " + results,
          "the limit is " + Limits.BATCH_RESULTS);
    }
    return request;
  }

  /** Checks one query of a batch on this collection. */
  static void check(BatchQuery query, String collection) {
    UnaryOperator<String> name =
        own -> {
          if (!own.isEmpty() && !own.equals(collection)) {
            throw BadInput.of(
                "collection", BadInput.quote(own), "leave it empty, or name that of the batch");
          }
          return collection;
        };
    checkUnpaged(query.getNearest().getPageSize(), query.getNearest().getPageToken(), "a batch");
    checkUnpaged(query.getSearch().getPageSize(), query.getSearch().getPageToken(), "a batch");
    switch (query.getKindCase()) {
      case NEAREST ->
          check(
              query.getNearest().toBuilder()
                  .setCollection(name.apply(query.getNearest().getCollection()))
                  .build());
      case COUNT ->
          checkQuery(name.apply(query.getCount().getCollection()), query.getCount().getWhereList());
      case SEARCH -> {
        checkQuery(name.apply(query.getSearch().getCollection()), query.getSearch().getWhereList());
        checkLimit(query.getSearch().getLimit(), "in a batch ");
      }
      case KIND_NOT_SET -> throw BadInput.of("the query", "empty", "set nearest, count or search");
    }
  }

  static DensityRequest check(DensityRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    return request;
  }

  static HotspotsRequest check(HotspotsRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    Filter.of("other_where", request.getOtherWhereList());
    if (request.getMinCount() == 0) {
      throw BadInput.of("min_count", 0, "it must be at least 1");
    }
    long limit = Integer.toUnsignedLong(request.getLimit());
    if (limit > Limits.HOTSPOTS) {
      throw BadInput.of("limit", limit, "it must be at most " + Limits.HOTSPOTS);
    }
    if (request.getCombine() == HotspotsRequest.Combine.UNRECOGNIZED) {
      throw BadInput.of("combine", request.getCombineValue(), "no such combination exists");
    }
    if (!request.getOtherCollection().isEmpty()) {
      checkName("other_collection", request.getOtherCollection());
    } else if (request.getOtherMinCount() != 0
        || request.getCombineValue() != 0
        || request.getOtherWhereCount() != 0) {
      throw BadInput.of(
          "other_collection", "empty", "other_min_count, other_where and combine need one");
    }
    return request;
  }

  private static void checkQuery(String collection, List<Condition> where) {
    checkName(collection);
    Filter.of("where", where);
  }

  /**
   * A condition on an id that is not written is a mistake, which would leave the intended id
   * unguarded.
   */
  private static void checkVersions(Map<String, Long> versions, Stream<String> ids) {
    if (!versions.isEmpty()) {
      Set<String> written = ids.collect(Collectors.toSet());
      for (String id : versions.keySet()) {
        if (!written.contains(id)) {
          throw BadInput.of(
              "if_version key", BadInput.quote(id), "the request does not write that id");
        }
      }
    }
  }

  private static void checkIds(List<String> ids) {
    checkBatch("ids", ids.size());
    for (int i = 0; i < ids.size(); i++) {
      RecordRules.checkId("ids[" + i + "]", ids.get(i));
    }
  }

  private static void checkBatch(String field, int size) {
    if (size > Limits.BATCH_RECORDS) {
      throw BadInput.of(field, "a batch of " + size, "the limit is " + Limits.BATCH_RECORDS);
    }
  }

  public static void checkSize(int bytes) {
    if (bytes > Limits.REQUEST_BYTES) {
      throw Limits.requestTooLarge(bytes);
    }
  }
}

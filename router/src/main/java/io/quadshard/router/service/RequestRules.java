package io.quadshard.router.service;

import com.google.protobuf.UnknownFieldSet;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.core.geometry.Key;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Condition;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.IndexKind;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.Record;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Space;
import io.quadshard.v1.WatchRequest;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The checks on a request that need no layout. Records and regions are checked once it is known.
 */
public final class RequestRules {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.-]*");

  private RequestRules() {}

  static void checkName(String name) {
    checkName("collection", name);
  }

  private static void checkName(String field, String name) {
    if (name.length() > Limits.NAME_CHARS || !NAME.matcher(name).matches()) {
      throw BadInput.of(
          field,
          BadInput.quote(name),
          "a collection name is 1 to "
              + Limits.NAME_CHARS
              + " of A-Z, a-z, 0-9, '_', '-' and '.', and does not start with '-' or '.'");
    }
  }

  static PutRequest check(PutRequest request) {
    checkName(request.getCollection());
    if (request.hasTtl() && request.getKeepExpiry()) {
      throw BadInput.of("keep_expiry", true, "it cannot go with a ttl");
    }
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
    checkIds(request.getIdsList());
    checkVersions(request.getIfVersionMap(), request.getIdsList().stream());
    RecordRules.checkLength("request_id", request.getRequestId(), Limits.REQUEST_ID_BYTES);
    return request;
  }

  static GetRequest check(GetRequest request) {
    checkName(request.getCollection());
    checkIds(request.getIdsList());
    return request;
  }

  static SearchRequest check(SearchRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    return request;
  }

  static CountRequest check(CountRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    return request;
  }

  static NearestRequest check(NearestRequest request) {
    checkQuery(request.getCollection(), request.getWhereList());
    checkLimit(Integer.toUnsignedLong(request.getLimit()), "");
    return request;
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

  static WatchRequest check(WatchRequest request) {
    checkName(request.getCollection());
    return request;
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

  /** Checks a new collection, and spells out the defaults for its space and index. */
  static Creation.Builder check(CreateCollectionRequest request) {
    Collection.Builder collection = request.getCollection().toBuilder();
    checkName("collection.name", collection.getName());
    switch (collection.getSpace()) {
      case UNRECOGNIZED ->
          throw BadInput.of("collection.space", collection.getSpaceValue(), "no such space exists");
      case SPACE_UNSPECIFIED -> collection.setSpace(Space.SPACE_GEO);
      default -> {}
    }
    switch (collection.getIndex()) {
      case UNRECOGNIZED ->
          throw BadInput.of(
              "collection.index", collection.getIndexValue(), "no such index kind exists");
      case INDEX_KIND_UNSPECIFIED -> collection.setIndex(IndexKind.INDEX_KIND_POINT_QUADTREE);
      default -> {}
    }
    Pivot root = request.getRoot();
    if (request.hasRoot()) {
      RecordRules.checkPoint(
          "root.point", root.hasPoint(), root.getPoint(), Layout.spaceOf(collection.build()));
      RecordRules.checkLength("root.id", root.getId(), Limits.ID_BYTES);
    }
    return Creation.newBuilder()
        .setCollection(collection.setUnknownFields(UnknownFieldSet.getDefaultInstance()))
        .setRoot(
            RecordCodec.store(
                Key.of(root.getPoint().getX(), root.getPoint().getY(), root.getId())));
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

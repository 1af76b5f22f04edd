package io.quadshard.router.api;

import com.google.protobuf.UnknownFieldSet;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.geometry.Key;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.codec.RecordRules;
import io.quadshard.proto.internal.Creation;
import io.quadshard.v1.Collection;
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
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Space;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The checks on a request that need no layout. Records and regions are checked once it is known.
 */
final class RequestRules {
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
    refuseIf(request.hasTtl(), "ttl");
    checkBatch("records", request.getRecordsCount());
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
    RecordRules.checkLength("request_id", request.getRequestId(), Limits.REQUEST_ID_BYTES);
    return request;
  }

  static GetRequest check(GetRequest request) {
    checkName(request.getCollection());
    checkIds(request.getIdsList());
    return request;
  }

  static SearchRequest check(SearchRequest request) {
    checkQuery(request.getCollection(), request.getWhereCount());
    return request;
  }

  static CountRequest check(CountRequest request) {
    checkQuery(request.getCollection(), request.getWhereCount());
    return request;
  }

  static NearestRequest check(NearestRequest request) {
    checkQuery(request.getCollection(), request.getWhereCount());
    long limit = Integer.toUnsignedLong(request.getLimit());
    if (limit < 1 || limit > Limits.NEAREST_RECORDS) {
      throw BadInput.of("limit", limit, "it must be from 1 to " + Limits.NEAREST_RECORDS);
    }
    return request;
  }

  static DensityRequest check(DensityRequest request) {
    checkName(request.getCollection());
    return request;
  }

  static HotspotsRequest check(HotspotsRequest request) {
    checkName(request.getCollection());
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
    } else if (request.getOtherMinCount() != 0 || request.getCombineValue() != 0) {
      throw BadInput.of("other_collection", "empty", "other_min_count and combine need one");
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

  private static void checkQuery(String collection, int conditions) {
    checkName(collection);
    refuseIf(conditions > 0, "where");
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

  private static void refuseIf(boolean used, String feature) {
    if (used) {
      throw unimplemented(feature);
    }
  }

  static StatusRuntimeException unimplemented(String feature) {
    return Status.UNIMPLEMENTED
        .withDescription(feature + " is not implemented in this release")
        .asRuntimeException();
  }
}

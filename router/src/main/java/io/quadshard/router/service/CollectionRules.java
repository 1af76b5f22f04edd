package io.quadshard.router.service;

import com.google.protobuf.Duration;
import com.google.protobuf.UnknownFieldSet;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.core.geometry.Key;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.IndexKind;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Space;
import io.quadshard.v1.UpdateCollectionRequest;
import java.util.List;

/** The checks on a collection's settings, as it is created or changed. */
final class CollectionRules {
  private CollectionRules() {}

  /** Checks a new collection, and spells out the defaults of its settings. */
  static Creation.Builder check(CreateCollectionRequest request) {
    Collection.Builder collection = request.getCollection().toBuilder();
    RequestRules.checkName("collection.name", collection.getName());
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
    if (!collection.hasMaxDeviceTimeAhead()) {
      collection.setMaxDeviceTimeAhead(
          Duration.newBuilder().setSeconds(Limits.DEVICE_TIME_AHEAD.toSeconds()));
    }
    TimeCodec.checkDuration("collection.max_device_time_ahead", collection.getMaxDeviceTimeAhead());
    checkRetention("collection.journal_retention", collection.getJournalRetention());
    FenceRules.checkRetainedBytes("collection.max_journal_bytes", collection.getMaxJournalBytes());
    if (collection.hasExpireTime()) {
      collection.setExpireTime(TimeCodec.ofMillis(TimeCodec.expiry(collection.getExpireTime())));
    }
    checkIndexed("collection.indexed_fields", collection.getIndexedFieldsList());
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

  /** Checks a change, and gives the settings that it leads to. */
  static Collection updated(Collection old, UpdateCollectionRequest request) {
    Collection.Builder next = old.toBuilder();
    if (request.hasName()) {
      RequestRules.checkName("name", request.getName());
      next.setName(request.getName());
    }
    if (request.hasIndexedFields()) {
      checkIndexed("indexed_fields.names", request.getIndexedFields().getNamesList());
      next.clearIndexedFields().addAllIndexedFields(request.getIndexedFields().getNamesList());
    }
    if (request.hasMaxDeviceTimeAhead()) {
      TimeCodec.checkDuration("max_device_time_ahead", request.getMaxDeviceTimeAhead());
      next.setMaxDeviceTimeAhead(request.getMaxDeviceTimeAhead());
    }
    if (request.hasJournalRetention()) {
      checkRetention("journal_retention", request.getJournalRetention());
      next.setJournalRetention(request.getJournalRetention());
    }
    TimeCodec.checkDuration("ttl", request.getTtl());
    if (request.hasMaxJournalBytes()) {
      FenceRules.checkRetainedBytes("max_journal_bytes", request.getMaxJournalBytes());
      next.setMaxJournalBytes(request.getMaxJournalBytes());
    }
    return next.build();
  }

  private static void checkRetention(String field, Duration retention) {
    TimeCodec.checkDuration(field, retention);
    long millis = TimeCodec.millis(retention);
    if (millis > 0 && millis < Limits.LEAST_JOURNAL_TIME.toMillis()) {
      throw BadInput.of(
          field, millis + " ms", "it must be at least a minute, or zero for the default");
    }
  }

  private static void checkIndexed(String field, List<String> names) {
    if (names.size() > Limits.INDEXED_FIELDS) {
      throw BadInput.of(
          field, "a list of " + names.size(), "the limit is " + Limits.INDEXED_FIELDS);
    }
    for (int i = 0; i < names.size(); i++) {
      RecordRules.checkFieldName(field + "[" + i + "]", names.get(i));
      if (names.indexOf(names.get(i)) < i) {
        throw BadInput.of(
            field + "[" + i + "]", BadInput.quote(names.get(i)), "it is listed twice");
      }
    }
  }
}

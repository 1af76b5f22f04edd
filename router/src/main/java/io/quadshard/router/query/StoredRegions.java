package io.quadshard.router.query;

import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.model.Layout;
import io.quadshard.router.get.Gets;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Corridor;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.RecordName;
import io.quadshard.v1.Region;
import io.quadshard.v1.Shape;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * The resolver of regions that name stored shapes. It reads those once, before the call's query,
 * and puts each in place of its name. A name with no record stays, and fails the query that has it.
 */
public final class StoredRegions {
  private final Gets gets;
  private final LayoutCache layouts;
  private final Consumer<String> checkName;

  /** {@code checkName} throws for a collection's name that is malformed. */
  public StoredRegions(Gets gets, LayoutCache layouts, Consumer<String> checkName) {
    this.gets = gets;
    this.layouts = layouts;
    this.checkName = checkName;
  }

  /** Gives a request its stored shapes. {@code regions} are all that it has. */
  public <Q extends Message> CompletableFuture<Q> resolve(
      Q request, String collection, List<Region> regions, CallExecutor steps) {
    List<RecordName> names = new ArrayList<>();
    regions.forEach(region -> collect(region, names));
    if (names.isEmpty()) {
      return CompletableFuture.completedFuture(request);
    }
    UnaryOperator<RecordName> full =
        name ->
            name.getCollection().isEmpty()
                ? name.toBuilder().setCollection(collection).build()
                : name;
    Map<String, List<String>> ids = new TreeMap<>();
    for (RecordName name : names.stream().map(full).distinct().toList()) {
      checkName.accept(name.getCollection());
      RecordRules.checkId("stored.id", name.getId());
      ids.computeIfAbsent(name.getCollection(), key -> new ArrayList<>()).add(name.getId());
    }
    Map<RecordName, Shape> found = new HashMap<>();
    Runnable checkSize =
        () -> checkSize(names.stream().map(full).map(found::get).filter(Objects::nonNull));
    return Futures.inOrder(
            List.copyOf(ids.entrySet()),
            own -> read(own.getKey(), own.getValue(), collection, found, steps).thenRun(checkSize))
        .thenApplyAsync(
            read -> substitute(request, name -> Optional.ofNullable(found.get(full.apply(name)))),
            steps);
  }

  private CompletableFuture<?> read(
      String collection,
      List<String> ids,
      String queried,
      Map<RecordName, Shape> found,
      CallExecutor steps) {
    CompletableFuture<GetResponse> records =
        Futures.recover(
            gets.get(
                GetRequest.newBuilder().setCollection(collection).addAllIds(ids).build(), steps),
            error ->
                error.getStatus().getCode() == Status.Code.NOT_FOUND && !collection.equals(queried)
                    ? CompletableFuture.completedFuture(GetResponse.getDefaultInstance())
                    : CompletableFuture.failedFuture(error));
    return records.thenCompose(
        response -> {
          response
              .getRecordsList()
              .forEach(
                  record ->
                      found.put(
                          RecordName.newBuilder()
                              .setCollection(collection)
                              .setId(record.getId())
                              .build(),
                          shapeOf(record)));
          return response.getRecordsCount() == 0
              ? records
              : layouts.with(
                  collection,
                  steps,
                  named ->
                      layouts.with(
                          queried,
                          steps,
                          routing -> {
                            checkSpace("stored.collection", named.layout(), routing.layout());
                            return records;
                          }));
        });
  }

  public static void checkSpace(String field, Layout named, Layout queried) {
    if (named.space() != queried.space()) {
      throw BadInput.of(
          field,
          BadInput.quote(named.name()),
          "it must be in the same space as " + BadInput.quote(queried.name()));
    }
  }

  private static void checkSize(Stream<Shape> shapes) {
    long bytes = shapes.mapToLong(Shape::getSerializedSize).sum();
    if (bytes > Limits.NAMED_SHAPES_BYTES) {
      throw BadInput.of(
          "the request",
          "naming " + bytes + " bytes of stored shapes",
          "the limit is " + Limits.NAMED_SHAPES_BYTES + " bytes");
    }
  }

  static Shape shapeOf(Record record) {
    return record.hasShape()
        ? record.getShape()
        : Shape.newBuilder().addPoints(record.getPoint()).build();
  }

  private static void collect(Region region, List<RecordName> names) {
    switch (region.getShapeCase()) {
      case STORED -> names.add(region.getStored());
      case CORRIDOR ->
          Stream.of(region.getCorridor())
              .filter(Corridor::hasStored)
              .forEach(corridor -> names.add(corridor.getStored()));
      case ANY_OF -> region.getAnyOf().getRegionsList().forEach(part -> collect(part, names));
      case ALL_OF -> region.getAllOf().getRegionsList().forEach(part -> collect(part, names));
      case OUTSIDE -> collect(region.getOutside(), names);
      default -> {}
    }
  }

  /** Walks any request down to its regions. */
  @SuppressWarnings("unchecked") // A message's builder builds its own type.
  private static <Q extends Message> Q substitute(
      Q message, Function<RecordName, Optional<Shape>> shapes) {
    if (message instanceof Region region) {
      return (Q) substituteIn(region, shapes);
    }
    Message.Builder next = message.toBuilder();
    message
        .getAllFields()
        .forEach(
            (field, value) -> {
              if (field.getJavaType() == FieldDescriptor.JavaType.MESSAGE && !field.isMapField()) {
                next.setField(
                    field,
                    value instanceof List<?> list
                        ? list.stream().map(part -> substitute((Message) part, shapes)).toList()
                        : substitute((Message) value, shapes));
              }
            });
    return (Q) next.build();
  }

  private static Region substituteIn(Region region, Function<RecordName, Optional<Shape>> shapes) {
    Corridor corridor = region.getCorridor();
    return switch (region.getShapeCase()) {
      case STORED ->
          shapes
              .apply(region.getStored())
              .map(shape -> region.toBuilder().setGeometry(shape).build())
              .orElse(region);
      case CORRIDOR ->
          !corridor.hasStored()
              ? region
              : shapes
                  .apply(corridor.getStored())
                  .map(
                      shape ->
                          region.toBuilder()
                              .setCorridor(corridor.toBuilder().setShape(shape))
                              .build())
                  .orElse(region);
      case ANY_OF -> region.toBuilder().setAnyOf(substitute(region.getAnyOf(), shapes)).build();
      case ALL_OF -> region.toBuilder().setAllOf(substitute(region.getAllOf(), shapes)).build();
      case OUTSIDE ->
          region.toBuilder().setOutside(substitute(region.getOutside(), shapes)).build();
      default -> region;
    };
  }
}

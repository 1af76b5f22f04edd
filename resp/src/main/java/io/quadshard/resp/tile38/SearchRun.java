package io.quadshard.resp.tile38;

import com.google.common.math.LongMath;
import com.google.protobuf.ByteString;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.keyspace.Gathering;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.tile38.Cursors.Hit;
import io.quadshard.resp.wire.Reply;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Tile38Fence.Output;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** One search that is no fence. NEARBY goes by distance, SEARCH by value, and the rest by id. */
final class SearchRun {
  /** A first page up to this size is asked for with no token. */
  private static final int FEW = 500;

  private static final Comparator<Hit> BY_ID =
      Comparator.comparing(
          hit -> hit.record().getIdBytes(), ByteString.unsignedLexicographicalComparator());
  private static final Comparator<Hit> BY_VALUE =
      Comparator.comparing(
              (Hit hit) -> hit.record().getFieldsOrThrow(Fields.STRING).getTextBytes(),
              ByteString.unsignedLexicographicalComparator())
          .thenComparing(BY_ID);

  private final Search search;
  private final Scope scope;
  private final Keyspace keys;
  private final SearchRequest request;

  SearchRun(Search search, Scope scope) {
    this.search = search;
    this.scope = scope;
    this.keys = scope.keys();
    SearchRequest.Builder query =
        SearchRequest.newBuilder()
            .setCollection(search.key)
            .addAllWhere(search.match())
            .addAllWhere(search.where)
            .setPointsOnly(
                search.form.output() == Output.OUTPUT_IDS
                    && search.type != Search.Type.SEARCH
                    && search.vectorTile == null);
    if (search.type == Search.Type.SEARCH) {
      query.setRegion(KeyCommands.PLACE_OF_STRINGS).addWhere(Areas.IS_STRING);
    } else if (search.hasArea() && (search.area == null || Areas.mayHoldStrings(search.area))) {
      query.addWhere(Areas.IS_SPATIAL);
    }
    this.request = (search.area == null ? query : query.setRegion(search.area)).build();
  }

  CompletableFuture<Answer> run() {
    return search
        .checkStored(scope)
        .thenCompose(
            checked ->
                search.isCount
                    ? count()
                    : find()
                        .thenCompose(
                            hits ->
                                hits.size() <= FEW
                                        && search.clip == null
                                        && search.vectorTile == null
                                    ? CompletableFuture.completedFuture(
                                        SearchAnswers.of(search, hits))
                                    : CompletableFuture.supplyAsync(
                                        () -> SearchAnswers.of(search, hits), keys.pool())));
  }

  private CompletableFuture<Answer> count() {
    CountRequest.Builder count =
        CountRequest.newBuilder().setCollection(search.key).addAllWhere(request.getWhereList());
    return keys.count((request.hasRegion() ? count.setRegion(request.getRegion()) : count).build())
        .thenApply(
            all -> {
              long counted = Math.min(search.limit, Math.max(0, all - search.cursor));
              return Answer.of(
                  Reply.integer(counted), json -> json.put("count", counted).put("cursor", 0));
            });
  }

  private CompletableFuture<List<Hit>> find() {
    if (search.has("SPARSE")) {
      return gather(request.toBuilder().setSample(true).setLimit(search.limit), BY_ID)
          .thenApply(Gathering.Found::items);
    }
    if (search.center != null) {
      return nearest(search.center);
    }
    if (search.type == Search.Type.SEARCH || search.has("DESC")) {
      Comparator<Hit> order = search.type == Search.Type.SEARCH ? BY_VALUE : BY_ID;
      return gather(request.toBuilder(), search.has("DESC") ? order.reversed() : order)
          .thenApply(found -> found.items().stream().skip(search.cursor).toList());
    }
    // Most areas hold less than a page, which needs no order from the store.
    return search.cursor > 0 || search.area == null
        ? walkById()
        : gather(request.toBuilder().setLimit(search.limit), BY_ID)
            .thenCompose(
                found ->
                    found.isTruncated()
                        ? walkById()
                        : CompletableFuture.completedFuture(found.items()));
  }

  /** The matches up to the end of the page, in an order. */
  private CompletableFuture<Gathering.Found<Hit>> gather(
      SearchRequest.Builder query, Comparator<Hit> order) {
    return keys.search(
        query.build(),
        new Gathering.Choice<>(
            record -> Optional.of(hit(record)),
            order,
            LongMath.saturatedAdd(search.cursor, search.limit)));
  }

  private Hit hit(Record record) {
    return new Hit(
        record,
        search.center == null
            ? 0
            : GeoObjects.metresBetween(search.center, GeoObjects.center(record))
                * GeoObjects.METRE);
  }

  private CompletableFuture<List<Hit>> walkById() {
    return scope
        .cursors()
        .read(
            keys,
            request,
            search.cursor,
            search.limit,
            (token, size, isPassedOver) ->
                gather(
                        request.toBuilder()
                            .setPageToken(token)
                            .setPageSize(size)
                            .setPointsOnly(isPassedOver || request.getPointsOnly()),
                        BY_ID)
                    .thenApply(found -> new Cursors.Page(found.items(), found.nextPageToken())));
  }

  private CompletableFuture<List<Hit>> nearest(Point center) {
    NearestRequest.Builder builder =
        NearestRequest.newBuilder()
            .setCollection(search.key)
            .setPoint(center)
            .addAllWhere(request.getWhereList())
            .setPointsOnly(request.getPointsOnly());
    NearestRequest query =
        (request.hasRegion()
                ? builder.setMaxDistance(request.getRegion().getCircle().getRadius())
                : builder)
            .build();
    if (search.cursor == 0 && search.limit <= FEW) {
      return nearestPage(query.toBuilder().setLimit((int) search.limit))
          .thenApply(Cursors.Page::hits);
    }
    return scope
        .cursors()
        .read(
            keys,
            query,
            search.cursor,
            search.limit,
            (token, size, isPassedOver) ->
                nearestPage(
                    query.toBuilder()
                        .setPageToken(token)
                        .setPageSize(size)
                        .setPointsOnly(isPassedOver || query.getPointsOnly())));
  }

  private CompletableFuture<Cursors.Page> nearestPage(NearestRequest.Builder query) {
    return keys.nearest(query.build())
        .thenApply(
            response ->
                new Cursors.Page(
                    response.getNeighborsList().stream()
                        .map(neighbor -> new Hit(neighbor.getRecord(), neighbor.getDistance()))
                        .toList(),
                    response.getNextPageToken()));
  }
}

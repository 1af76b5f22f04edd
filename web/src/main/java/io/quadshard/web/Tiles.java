package io.quadshard.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.formats.tile.VectorTile;
import io.quadshard.router.access.Caller;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Tile;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URLDecoder;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The handler of {@code GET /v1/tiles/COLLECTION/Z/X/Y.mvt}, which gives a collection as Mapbox
 * vector tiles.
 */
final class Tiles {
  static final String PREFIX = JsonApi.PREFIX + "tiles/";

  private static final Pattern PATH =
      Pattern.compile(PREFIX + "([^/]+)/(\\d{1,2})/(\\d{1,9})/(\\d{1,9})\\.(?:mvt|pbf)");

  /** A fuller tile has an even sample of its records. */
  private static final int RECORDS = 10_000;

  /** A record in a tile that is being built is about this many times its encoding. */
  private static final int HEAP_PER_BYTE = 8;

  private final ServiceLayer services;
  private final Executor calls;
  private final MemoryBudget budget = new MemoryBudget("tiles");

  Tiles(ServiceLayer services, Executor calls) {
    this.services = services;
    this.calls = calls;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes end the response.
  void answer(Exchange exchange) throws IOException {
    Matcher path = PATH.matcher(exchange.rawPath());
    if (!path.matches()) {
      throw Status.NOT_FOUND
          .withDescription("a tile is at " + PREFIX + "COLLECTION/Z/X/Y.mvt")
          .asRuntimeException();
    }
    if (!exchange.allow("GET")) {
      return;
    }
    Caller caller = JsonApi.authenticate(services, exchange);
    String name =
        ByteNames.toName(
            URLDecoder.decode(path.group(1).replace("+", "%2B"), ISO_8859_1).getBytes(ISO_8859_1));
    Tile place =
        Tile.newBuilder()
            .setZoom(Integer.parseInt(path.group(2)))
            .setX(Integer.parseInt(path.group(3)))
            .setY(Integer.parseInt(path.group(4)))
            .build();
    SearchRequest request = search(name, place, exchange.parameters());
    Context.CancellableContext context = Context.ROOT.withCancellation();
    exchange.onGone(context::cancel);
    Consumer<Status.Code> timer = services.metrics().start("http/Tile");
    Futures.in(context, () -> services.keys().isOnGlobe(caller, name))
        .thenCompose(
            isOnGlobe -> {
              if (!isOnGlobe) {
                throw BadInput.of(
                    "collection",
                    BadInput.quote(name),
                    "it is on a plane, and tiles are of the globe");
              }
              return budget.withAccount(
                  memory ->
                      Futures.in(
                          context,
                          () -> build(caller, request, new VectorTile(place, name), memory)));
            })
        .whenCompleteAsync(
            (tile, error) -> {
              context.close();
              Status status = error == null ? Status.OK : Replies.statusOf(error).getStatus();
              timer.accept(status.getCode());
              if (error == null) {
                exchange.send(200, VectorTile.MEDIA_TYPE, tile.toByteArray());
              } else {
                exchange.refuse(status);
              }
            },
            calls);
  }

  private static SearchRequest search(String name, Tile place, Map<String, String> parameters)
      throws IOException {
    SearchRequest.Builder given = SearchRequest.newBuilder();
    JsonRequest.read(
        new ByteArrayInputStream(parameters.getOrDefault("request", "").getBytes(UTF_8)),
        given,
        bytes -> {});
    if (!Set.of("request", "ticket").containsAll(parameters.keySet())
        || !given
            .clone()
            .clearWhere()
            .clearLimit()
            .clearPointsOnly()
            .build()
            .equals(SearchRequest.getDefaultInstance())) {
      throw BadInput.of(
          "the query",
          "not that of a tile",
          "it may have a ticket, and a request with where, limit and pointsOnly");
    }
    return given
        .setCollection(name)
        .setRegion(Region.newBuilder().setBox(VectorTile.window(place)))
        .setSample(true)
        .setLimit(given.getLimit() == 0 ? RECORDS : given.getLimit())
        .build();
  }

  private CompletableFuture<ByteString> build(
      Caller caller, SearchRequest request, VectorTile tile, MemoryBudget.Account memory) {
    // A search does not wait for its last page, so this is done once the pages so far are drawn.
    AtomicReference<CompletableFuture<Void>> drawn =
        new AtomicReference<>(CompletableFuture.completedFuture(null));
    return services
        .points()
        .search(
            caller,
            request,
            page -> {
              drawn.set(
                  requireNonNull(drawn.get())
                      .thenRunAsync(
                          () -> {
                            memory.take((long) HEAP_PER_BYTE * page.size());
                            RecordPage.decode(page).getRecordsList().forEach(tile::add);
                          },
                          calls));
              return requireNonNull(drawn.get());
            })
        .thenCompose(searched -> requireNonNull(drawn.get()))
        .thenApplyAsync(all -> tile.toBytes(), calls);
  }
}

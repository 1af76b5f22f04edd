package io.quadshard.router.query;

import static io.quadshard.router.ScriptedNodes.COLLECTION;
import static io.quadshard.router.ScriptedNodes.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.MoveTombstone;
import io.quadshard.cluster.proto.ReadPosition;
import io.quadshard.cluster.proto.ShardBatchReply;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.Grid;
import io.quadshard.router.ScriptedNodes;
import io.quadshard.router.access.Caller;
import io.quadshard.router.service.PointOperations;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Box;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DensityRequest;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How the shards' answers become one. */
class QueriesTest {
  private static final MethodDescriptor<ShardQuery, ShardReply> COUNT =
      ShardServiceGrpc.getCountMethod();
  private static final CountRequest COUNT_ALL =
      CountRequest.newBuilder().setCollection(COLLECTION).build();
  private static final SearchRequest SEARCH_ALL =
      SearchRequest.newBuilder().setCollection(COLLECTION).build();
  private static final StoredKey VAN = RecordCodec.store(Key.of(-1, 1, "van"));

  private final ScriptedNodes nodes = new ScriptedNodes();
  private final PointOperations points = nodes.services(null).points();

  private static ShardReply.Builder counted(long count) {
    return ShardReply.newBuilder().setCount(count);
  }

  private static Region box(double west, double south, double east, double north) {
    return Region.newBuilder()
        .setBox(Box.newBuilder().setWest(west).setSouth(south).setEast(east).setNorth(north))
        .build();
  }

  private static ShardReply.Builder page(String... ids) {
    SearchResponse.Builder page = SearchResponse.newBuilder();
    Stream.of(ids).forEach(id -> page.addRecordsBuilder().setId(id));
    return counted(ids.length).setPage(page.build().toByteString());
  }

  private long count() {
    return points.count(Caller.UNRESTRICTED, COUNT_ALL).join().getCount();
  }

  @Test
  void aQueryAsksOnlyTheShardsThatItsRegionTouches() {
    nodes.answer(COUNT, query -> counted(query.getShard()).build());

    CountResponse north =
        points
            .count(Caller.UNRESTRICTED, COUNT_ALL.toBuilder().setRegion(box(-5, 1, 5, 2)).build())
            .join();

    assertThat(north.getCount()).isEqualTo(3);
    assertThat(north.getStats().getShardIdsList()).containsExactly(1L, 2L);
  }

  @Test
  void aRefusalsNewerLayoutIsUsedAtOnceAndGivenUpIfTheOtherGroupsNeverHearOfIt() {
    nodes.answer(COUNT, query -> counted(query.getShardEpoch()).build());
    assertThat(count()).isEqualTo(4);

    answerOnlyAt(2);
    assertThat(count()).isEqualTo(8);
    assertThat(nodes.requests(MetadataServiceGrpc.getLookupMethod())).hasSize(1);

    answerOnlyAt(1);
    assertThat(count()).isEqualTo(4);
  }

  private void answerOnlyAt(long epoch) {
    nodes.answer(
        COUNT,
        query -> {
          if (query.getShardEpoch() != epoch) {
            throw new StaleLayoutException("another epoch", ScriptedNodes.layoutAt(epoch));
          }
          return counted(epoch).build();
        });
  }

  @Test
  void aRecordThatTwoShardsCountedCountsOnce() {
    nodes.answer(
        COUNT,
        query ->
            query.getShard() == 2
                ? counted(1).setReadPosition(ReadPosition.newBuilder().addArrivals(VAN)).build()
                : counted(query.getShard() == 1 ? 1 : 0).build());
    nodes.answer(
        ShardServiceGrpc.getDeparturesMethod(),
        query ->
            ShardReply.newBuilder()
                .addAllDeparted(query.getShard() == 1 ? List.of(VAN.getId()) : List.of())
                .build());

    assertThat(count()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"8, 1", "9, 0"})
  void aRecordThatLeftOneShardIsAddedOnlyIfTheNextWasReadBeforeItArrived(
      long appliedStep, long expected) {
    MoveTombstone left =
        MoveTombstone.newBuilder()
            .setRecord(StoredRecord.newBuilder().setId(VAN.getId()).setX(1).setY(1))
            .setToX(-1)
            .setToY(1)
            .setSourceSlice(3)
            .setArrivalStep(9)
            .build();
    nodes.answer(
        COUNT,
        query ->
            counted(0)
                .setReadPosition(
                    query.getShard() == 1
                        ? ReadPosition.newBuilder().addTombstones(left)
                        : ReadPosition.newBuilder().putApplied(3, appliedStep))
                .build());
    nodes.answer(ShardServiceGrpc.getDeparturesMethod(), query -> ShardReply.getDefaultInstance());

    assertThat(count()).isEqualTo(expected);
  }

  @Test
  void aQueryWhoseCrossingsAreLostStartsAgainFromFreshPositionsWithTheSameLayout() {
    AtomicInteger position = new AtomicInteger();
    nodes.answer(
        COUNT,
        query ->
            counted(1)
                .setReadPosition(
                    ReadPosition.newBuilder()
                        .setPosition(position.incrementAndGet())
                        .setHistoryLost(query.hasSince() && query.getSince() <= 4))
                .build());

    assertThat(count()).isEqualTo(4);
    assertThat(position).as("three calls to each shard").hasValue(12);
    assertThat(nodes.requests(MetadataServiceGrpc.getLookupMethod())).hasSize(1);
  }

  @Test
  void aQueryAtAnOldEpochIsRepeatedAtTheNewOne() {
    nodes.answer(
        COUNT,
        query -> {
          nodes.epoch = 2;
          if (query.getScope().getEpoch() != 2) {
            throw new StaleLayoutException("at epoch 2");
          }
          return counted(1).build();
        });

    assertThat(count()).isEqualTo(4);
  }

  @Test
  void nearestAsksNoShardThatIsFartherThanItsLastNeighbor() {
    nodes.answer(
        ShardServiceGrpc.getNearestMethod(),
        query ->
            ShardReply.newBuilder()
                .addRecords(StoredRecord.newBuilder().setId(VAN.getId()))
                .addDistances(5)
                .build());

    NearestResponse nearest = points.nearest(Caller.UNRESTRICTED, nearest(1).build()).join();

    assertThat(nearest.getStats().getShardIdsList()).containsExactly(1L);
    assertThat(nearest.getNeighbors(0).getDistance()).isEqualTo(5);
  }

  private static NearestRequest.Builder nearest(int limit) {
    return NearestRequest.newBuilder()
        .setCollection(COLLECTION)
        .setPoint(Point.newBuilder().setX(10).setY(10))
        .setLimit(limit);
  }

  @Test
  void aShardThatNeedsMoreThanItsShareOfCellsIsAskedAgainAlone() {
    nodes.answer(
        ShardServiceGrpc.getDensityMethod(),
        query ->
            query.getShard() == 3 && query.getLimit() < Limits.DENSITY_CELLS
                ? ShardReply.newBuilder().setOverLimit(true).build()
                : ShardReply.newBuilder()
                    .addCells(new Grid(Space.GEO, 1).cellOf(0, 0))
                    .addCellCounts(2)
                    .build());

    DensityResponse density =
        points
            .density(
                Caller.UNRESTRICTED,
                DensityRequest.newBuilder().setCollection(COLLECTION).setCellSize(1).build())
            .join();

    assertThat(density.getCellsList()).extracting(GridCell::getCount).containsExactly(8L);
  }

  @Test
  void aSearchGivesARecordThatTwoShardsReportOnce() {
    nodes.pages =
        query ->
            List.of(
                query.getShard() > 2
                    ? page().build()
                    : page("van", "in" + query.getShard())
                        .setReadPosition(ReadPosition.newBuilder().addArrivals(VAN))
                        .build());
    List<Record> found = new ArrayList<>();

    points
        .search(
            Caller.UNRESTRICTED,
            SEARCH_ALL,
            page ->
                CompletableFuture.completedFuture(
                    found.addAll(RecordPage.decode(page).getRecordsList())))
        .join();

    assertThat(found).extracting(Record::getId).containsExactlyInAnyOrder("van", "in1", "in2");
  }

  @Test
  void aSearchReadsNoFasterThanItsCallerAndClosesItsStreamsWhenThatGoes() {
    ShardReply full = page("x".repeat(Limits.PAGE_BYTES)).build();
    nodes.pages = query -> Collections.nCopies(50, full);
    CompletableFuture<Boolean> room = new CompletableFuture<>();

    CompletableFuture<?> search = points.search(Caller.UNRESTRICTED, SEARCH_ALL, page -> room);
    assertThat(nodes.pagesRead).hasValue(2);
    room.completeExceptionally(Errors.callerGone());

    assertFails(search, Status.Code.CANCELLED);
    assertThat(nodes.openStreams).hasValue(0);
  }

  @Test
  void aSearchThatLacksOneShardSendsNothing() {
    nodes.pages =
        query -> {
          if (query.getShard() == 3) {
            throw new GroupUnavailableException("shard 3 is down", false);
          }
          return List.of(page("van").build());
        };
    List<ByteString> sent = new ArrayList<>();

    assertFails(
        points.search(
            Caller.UNRESTRICTED,
            SEARCH_ALL,
            page -> CompletableFuture.completedFuture(sent.add(page))),
        Status.Code.UNAVAILABLE,
        "shard 3");
    assertThat(sent).isEmpty();
    assertThat(nodes.openStreams).hasValue(0);
  }

  private static ShardBatchReply answerEach(ShardBatchRequest batch, ShardReply reply) {
    return ShardBatchReply.newBuilder()
        .addAllItems(
            Collections.nCopies(
                batch.getItemsCount(), ShardBatchReply.Item.newBuilder().setReply(reply).build()))
        .build();
  }

  @Test
  void aBatchCallsEachShardOnceAndFailsOnlyTheQueriesThatNeedOneWhichIsDown() {
    nodes.answer(
        ShardServiceGrpc.getBundleMethod(),
        batch -> {
          if (batch.getItems(0).getCount().getShard() == 3) {
            throw new GroupUnavailableException("shard 3 is down", false);
          }
          return answerEach(batch, counted(1).build());
        });
    BatchRequest.Builder batch = BatchRequest.newBuilder().setCollection(COLLECTION);
    Stream.of(box(1, 1, 2, 2), box(-2, -2, -1, -1), box(-1, 1, 1, 2), box(0, 9, 0, 1))
        .forEach(region -> batch.addQueriesBuilder().getCountBuilder().setRegion(region));

    List<BatchResult> results =
        points.batch(Caller.UNRESTRICTED, batch.build()).join().getResultsList();

    assertThat(results)
        .extracting(result -> result.getCount().getCount())
        .containsExactly(1L, 0L, 2L, 0L);
    assertThat(results)
        .extracting(result -> Status.fromCodeValue(result.getError().getCode()).getCode())
        .containsExactly(
            Status.Code.OK, Status.Code.UNAVAILABLE, Status.Code.OK, Status.Code.INVALID_ARGUMENT);
    assertThat(nodes.requests(ShardServiceGrpc.getBundleMethod())).hasSize(3);
  }

  @Test
  void aBatchDoesNotWaitForASilentShardThatANearerOnePutOutOfRange() {
    ShardReply near =
        ShardReply.newBuilder()
            .addRecords(StoredRecord.newBuilder().setId(VAN.getId()))
            .addDistances(5)
            .build();
    nodes.answerLater(
        ShardServiceGrpc.getBundleMethod(),
        batch ->
            batch.getItems(0).getNearest().getShard() == 1
                ? CompletableFuture.completedFuture(answerEach(batch, near))
                : new CompletableFuture<>());

    BatchResponse batch =
        points
            .batch(
                Caller.UNRESTRICTED,
                BatchRequest.newBuilder()
                    .setCollection(COLLECTION)
                    .addQueries(BatchQuery.newBuilder().setNearest(nearest(1)))
                    .build())
            .join();

    assertThat(batch.getResults(0).getNearest().getNeighborsCount()).isEqualTo(1);
  }
}

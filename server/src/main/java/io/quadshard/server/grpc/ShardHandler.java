package io.quadshard.server.grpc;

import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Deliveries;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.ReadIndexReply;
import io.quadshard.cluster.proto.ReadIndexRequest;
import io.quadshard.cluster.proto.ShardBatchReply;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.server.leader.GroupLeader;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.query.QueryLoads;
import io.quadshard.server.query.QueryRunner;
import io.quadshard.server.query.ReadBarrier;
import io.quadshard.server.query.ShardBatchExecutor;
import io.quadshard.server.state.shard.Scan;
import io.quadshard.server.state.shard.ShardQueryEvaluator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;

/** The gRPC handler of ShardService: queries on shards, and deliveries to them. */
public final class ShardHandler extends ShardServiceGrpc.ShardServiceImplBase {
  private final GroupLeaders groups;
  private final PeerClient peers;
  private final Executor background;
  private final Map<Integer, ReadBarrier> barriers = new ConcurrentHashMap<>();
  private final QueryRunner queries;
  private final QueryLoads loads;

  public ShardHandler(
      GroupLeaders groups, PeerClient peers, QueryLoads loads, Executor background) {
    this.loads = loads;
    this.groups = groups;
    this.peers = peers;
    this.background = background;
    this.queries = new QueryRunner(scope -> barrier(scope.getGroup()), background);
  }

  private ReadBarrier barrier(int group) {
    return barriers.computeIfAbsent(
        group, id -> new ReadBarrier(id, groups.of(id).replica(), peers, background));
  }

  @Override
  public void readIndex(ReadIndexRequest request, StreamObserver<ReadIndexReply> caller) {
    Replies.later(caller, () -> barrier(request.getGroup()).answer(request));
  }

  @Override
  public void search(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    QueryRunner.Found found;
    try {
      found = queries.search(query);
    } catch (RuntimeException e) {
      Replies.fail(caller, e);
      return;
    }
    new Pager(
            groups.of(query.getScope()),
            found.scan(),
            (ServerCallStreamObserver<ShardReply>) caller)
        .start(found.first());
  }

  @Override
  public void count(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::count));
  }

  @Override
  public void nearest(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::nearest));
  }

  @Override
  public void density(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::density));
  }

  @Override
  public void smallSearch(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::smallSearch));
  }

  @Override
  public void locate(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::locate));
  }

  @Override
  public void select(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::select));
  }

  @Override
  public void bounds(ShardQuery query, StreamObserver<ShardReply> caller) {
    loads.count(query);
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::bounds));
  }

  @Override
  public void bundle(ShardBatchRequest request, StreamObserver<ShardBatchReply> caller) {
    for (ShardBatchRequest.Item item : request.getItemsList()) {
      if (!item.hasDepartures()) {
        loads.count(
            item.hasSearch()
                ? item.getSearch()
                : item.hasCount()
                    ? item.getCount()
                    : item.hasSelect() ? item.getSelect() : item.getNearest());
      }
    }
    Replies.now(caller, () -> new ShardBatchExecutor(request, queries).run());
  }

  @Override
  public void departures(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.later(caller, () -> queries.answer(query, ShardQueryEvaluator::departures));
  }

  @Override
  public void deliverAll(Deliveries deliveries, StreamObserver<Done> caller) {
    Replies.later(caller, () -> log(deliveries.getDeliveriesList()));
  }

  @Override
  public void deliver(Delivery delivery, StreamObserver<Done> caller) {
    Replies.later(caller, () -> log(List.of(delivery)));
  }

  private CompletableFuture<Done> log(List<Delivery> deliveries) {
    return groups
        .of(deliveries.get(0).getScope())
        .replica()
        .submitAll(
            deliveries.stream()
                .map(delivery -> DataCommand.newBuilder().setDelivery(delivery).build())
                .toList())
        .thenApply(receipts -> Done.getDefaultInstance());
  }

  /** Sends a scan's pages as fast as the router takes them. gRPC runs its callbacks one by one. */
  private static final class Pager {
    private final GroupLeader group;
    private final Scan scan;
    private final ServerCallStreamObserver<ShardReply> caller;
    private boolean ended;

    Pager(GroupLeader group, Scan scan, ServerCallStreamObserver<ShardReply> caller) {
      this.group = group;
      this.scan = scan;
      this.caller = caller;
    }

    void start(ShardReply first) {
      caller.setOnCancelHandler(this::end);
      caller.setOnReadyHandler(this::sendPages);
      caller.onNext(first);
      sendPages();
    }

    private void sendPages() {
      if (ended) {
        return;
      }
      try {
        while (!scan.isFinished() && caller.isReady()) {
          caller.onNext(group.readLocal(state -> scan.nextPage()));
        }
        if (scan.isFinished()) {
          end();
          caller.onCompleted();
        }
      } catch (RuntimeException e) {
        end();
        Replies.fail(caller, e);
      }
    }

    private void end() {
      ended = true;
      scan.close();
    }
  }
}

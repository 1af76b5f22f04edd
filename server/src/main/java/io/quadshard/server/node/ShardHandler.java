package io.quadshard.server.node;

import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.internal.BundleReply;
import io.quadshard.proto.internal.BundleRequest;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Delivery;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.server.query.QueryRunner;
import io.quadshard.server.shard.Scan;
import io.quadshard.server.shard.ShardRead;

/** Serves queries on shards, and deliveries to them. */
final class ShardHandler extends ShardServiceGrpc.ShardServiceImplBase {
  private final LocalGroups groups;
  private final QueryRunner queries;

  ShardHandler(LocalGroups groups) {
    this.groups = groups;
    this.queries = new QueryRunner(scope -> groups.of(scope).replica());
  }

  @Override
  public void search(ShardQuery query, StreamObserver<ShardReply> caller) {
    Scan scan;
    try {
      scan = queries.search(query);
    } catch (RuntimeException e) {
      Replies.fail(caller, e);
      return;
    }
    new Pager(groups.of(query.getScope()), scan, (ServerCallStreamObserver<ShardReply>) caller)
        .start();
  }

  @Override
  public void count(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> queries.answer(query, ShardRead::count));
  }

  @Override
  public void nearest(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> queries.answer(query, ShardRead::nearest));
  }

  @Override
  public void density(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> queries.answer(query, ShardRead::density));
  }

  @Override
  public void bundle(BundleRequest request, StreamObserver<BundleReply> caller) {
    Replies.now(caller, () -> new BundleRun(request, queries).run());
  }

  @Override
  public void departures(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> queries.answer(query, ShardRead::departures));
  }

  @Override
  public void deliver(Delivery delivery, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () ->
            groups.of(delivery.getScope()).submit(DataCommand.newBuilder().setDelivery(delivery)));
  }

  /** Sends a scan's pages as fast as the router takes them. gRPC runs its callbacks one by one. */
  private static final class Pager {
    private final LocalGroup group;
    private final Scan scan;
    private final ServerCallStreamObserver<ShardReply> caller;
    private boolean ended;

    Pager(LocalGroup group, Scan scan, ServerCallStreamObserver<ShardReply> caller) {
      this.group = group;
      this.scan = scan;
      this.caller = caller;
    }

    void start() {
      caller.setOnCancelHandler(this::end);
      caller.setOnReadyHandler(this::sendPages);
      caller.onNext(scan.firstPage());
      sendPages();
    }

    private void sendPages() {
      if (ended) {
        return;
      }
      try {
        while (!scan.isFinished() && caller.isReady()) {
          caller.onNext(group.peek(state -> scan.nextPage()));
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

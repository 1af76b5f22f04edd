package io.quadshard.server.node;

import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.internal.BundleReply;
import io.quadshard.proto.internal.BundleRequest;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Delivery;
import io.quadshard.proto.internal.DeparturesReply;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.shard.Scan;
import io.quadshard.server.shard.Shard;
import io.quadshard.server.shard.ShardRead;
import java.util.function.BiFunction;

/** Serves queries on shards, and deliveries to them. */
final class ShardHandler extends ShardServiceGrpc.ShardServiceImplBase {
  private final LocalGroups groups;

  ShardHandler(LocalGroups groups) {
    this.groups = groups;
  }

  @Override
  public void search(ShardQuery query, StreamObserver<ShardReply> caller) {
    Scan scan;
    try {
      scan = run(query, ShardRead::search);
    } catch (RuntimeException e) {
      Replies.fail(caller, e);
      return;
    }
    new Pager(groups.of(query.getScope()), scan, (ServerCallStreamObserver<ShardReply>) caller)
        .start();
  }

  @Override
  public void count(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> run(query, ShardRead::count));
  }

  @Override
  public void nearest(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> run(query, ShardRead::nearest));
  }

  @Override
  public void density(ShardQuery query, StreamObserver<ShardReply> caller) {
    Replies.now(caller, () -> run(query, ShardRead::density));
  }

  @Override
  public void bundle(BundleRequest request, StreamObserver<BundleReply> caller) {
    Replies.now(caller, () -> runAll(request));
  }

  /** The lock is taken for each query in turn, so writes go on between them. */
  private BundleReply runAll(BundleRequest request) {
    BundleReply.Builder reply = BundleReply.newBuilder();
    long room = request.getMaxBytes();
    for (BundleRequest.Item item : request.getItemsList()) {
      try {
        if (Context.current().isCancelled()) {
          throw Status.CANCELLED.asRuntimeException();
        }
        ShardReply answer = run(item);
        if (answer.getSerializedSize() > room) {
          throw Errors.exhausted(
              "one shard's answers to the batch are over "
                  + request.getMaxBytes()
                  + " bytes; ask for fewer results");
        }
        room -= answer.getSerializedSize();
        reply.addItems(BundleReply.Item.newBuilder().setReply(answer));
      } catch (StatusRuntimeException e) {
        if (!Errors.isExhausted(e)) {
          throw e;
        }
        reply.addItems(BundleReply.Item.newBuilder().setError(Errors.pack(e)));
      }
    }
    return reply.build();
  }

  private ShardReply run(BundleRequest.Item item) {
    return switch (item.getKindCase()) {
      case SEARCH -> run(item.getSearch(), ShardRead::searchAtOnce);
      case COUNT -> run(item.getCount(), ShardRead::count);
      case NEAREST -> run(item.getNearest(), ShardRead::nearest);
      case KIND_NOT_SET -> throw new IllegalArgumentException("a bundle holds an unknown query");
    };
  }

  @Override
  public void departures(ShardQuery query, StreamObserver<DeparturesReply> caller) {
    Replies.now(caller, () -> run(query, ShardRead::departures));
  }

  @Override
  public void deliver(Delivery delivery, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () ->
            groups.of(delivery.getScope()).submit(DataCommand.newBuilder().setDelivery(delivery)));
  }

  private <T> T run(ShardQuery query, BiFunction<ShardRead, Shard, T> how) {
    ShardRead read =
        new ShardRead(
            query,
            groups.read(query.getScope(), hosted -> hosted.layout().space()),
            Timeline.wallMillis());
    return groups.read(query.getScope(), hosted -> how.apply(read, hosted.shard(query.getShard())));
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

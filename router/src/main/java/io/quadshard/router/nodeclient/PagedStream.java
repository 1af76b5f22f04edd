package io.quadshard.router.nodeclient;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Pages;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** A shard's answer as a gRPC stream. */
final class PagedStream implements ShardStream {
  private final Pages<ShardQuery, ShardReply> pages;
  private final UnaryOperator<Throwable> explain;

  private PagedStream(Pages<ShardQuery, ShardReply> pages, UnaryOperator<Throwable> explain) {
    this.pages = pages;
    this.explain = explain;
  }

  /** Completes on the first page, the only one that the alarm guards. */
  static CompletableFuture<ShardStream> open(
      Channel channel,
      ShardQuery query,
      UnresponsiveNodeTimeout timeout,
      UnaryOperator<Throwable> explain) {
    Pages<ShardQuery, ShardReply> pages =
        Pages.start(
            channel.newCall(ShardServiceGrpc.getSearchMethod(), CallOptions.DEFAULT), query);
    timeout.guard(pages.first(), pages::close);
    return pages.first().thenApply(page -> new PagedStream(pages, explain));
  }

  @Override
  public ShardReply first() {
    return pages.first().join();
  }

  @Override
  public Optional<ShardReply> next() {
    try {
      return pages.next();
    } catch (StatusRuntimeException e) {
      throw Status.fromThrowable(explain.apply(Errors.seenBy(Context.current(), e)))
          .asRuntimeException();
    }
  }

  @Override
  public void close() {
    pages.close();
  }
}

package io.quadshard.router.nodeclient;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.Status;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.rpc.Errors;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** A {@link ShardStream} over gRPC. It asks for a page only when the one before is taken. */
final class PagedStream implements ShardStream {
  /** A page, and what comes after it, which is nothing at the end. */
  private record Link(ShardReply page, CompletableFuture<Optional<Link>> next) {}

  private final ClientCall<ShardQuery, ShardReply> call;
  private final UnaryOperator<Throwable> explain;
  private final Context caller;
  private final ShardReply first;
  private CompletableFuture<Optional<Link>> unread;

  private PagedStream(
      ClientCall<ShardQuery, ShardReply> call,
      Link first,
      Context caller,
      UnaryOperator<Throwable> explain) {
    this.call = call;
    this.first = first.page;
    this.unread = CompletableFuture.completedFuture(Optional.of(first));
    this.caller = caller;
    this.explain = explain;
  }

  /** Completes on the first page, the only one that the timeout guards. */
  static CompletableFuture<ShardStream> open(
      Channel channel,
      ShardQuery query,
      UnresponsiveNodeTimeout timeout,
      UnaryOperator<Throwable> explain) {
    Context caller = Context.current();
    ClientCall<ShardQuery, ShardReply> call =
        channel.newCall(ShardServiceGrpc.getSearchMethod(), CallOptions.DEFAULT);
    CompletableFuture<Optional<Link>> first = new CompletableFuture<>();
    call.start(new Listener(first), new Metadata());
    call.request(1);
    call.sendMessage(query);
    call.halfClose();
    timeout.guard(first, () -> call.cancel("the node is silent", null));
    return first.thenApply(link -> new PagedStream(call, link.orElseThrow(), caller, explain));
  }

  @Override
  public ShardReply first() {
    return first;
  }

  @Override
  public CompletableFuture<Optional<ShardReply>> next() {
    return unread
        .thenApply(link -> link.map(this::take))
        .exceptionallyCompose(
            error ->
                CompletableFuture.failedFuture(
                    explain.apply(
                        ErrorCodec.decode(
                            ShardServiceGrpc.getSearchMethod(), Errors.seenBy(caller, error)))));
  }

  private ShardReply take(Link link) {
    unread = link.next;
    call.request(1);
    return link.page;
  }

  @Override
  public void close() {
    call.cancel("the reader has closed the stream", null);
  }

  private static final class Listener extends ClientCall.Listener<ShardReply> {
    private CompletableFuture<Optional<Link>> tail;

    Listener(CompletableFuture<Optional<Link>> first) {
      this.tail = first;
    }

    @Override
    public void onMessage(ShardReply page) {
      CompletableFuture<Optional<Link>> awaited = tail;
      tail = new CompletableFuture<>();
      awaited.complete(Optional.of(new Link(page, tail)));
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      if (status.isOk()) {
        tail.complete(Optional.empty());
      } else {
        tail.completeExceptionally(status.asRuntimeException(trailers));
      }
    }
  }
}

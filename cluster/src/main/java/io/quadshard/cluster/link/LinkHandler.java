package io.quadshard.cluster.link;

import com.google.protobuf.MessageLite;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallExecutorSupplier;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.proto.LinkFrame;
import io.quadshard.cluster.proto.LinkItem;
import io.quadshard.cluster.proto.LinkServiceGrpc;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The node's end of links. It makes each item a call to the node's {@link LocalServer}. Give it to
 * the server as its call executor too, so that frames are read on the socket's thread.
 */
public final class LinkHandler extends LinkServiceGrpc.LinkServiceImplBase
    implements ServerCallExecutorSupplier {
  private final Channel node;
  private final Set<Served> streams = ConcurrentHashMap.newKeySet();
  private volatile boolean draining;

  public LinkHandler(LocalServer node) {
    this.node = node.connect();
  }

  @Override
  public <Q, R> @Nullable Executor getExecutor(ServerCall<Q, R> call, Metadata headers) {
    return LinkServiceGrpc.SERVICE_NAME.equals(call.getMethodDescriptor().getServiceName())
        ? Runnable::run
        : null;
  }

  @Override
  public StreamObserver<LinkFrame> link(StreamObserver<LinkFrame> caller) {
    Served stream = new Served((ServerCallStreamObserver<LinkFrame>) caller);
    streams.add(stream);
    return stream;
  }

  /**
   * Refuses new calls, and ends each stream after its last. A server that stops would wait for
   * them.
   */
  public void drain() {
    draining = true;
    streams.forEach(Served::endIfIdle);
  }

  /** One stream. */
  private final class Served implements StreamObserver<LinkFrame> {
    private final ServerCallStreamObserver<LinkFrame> caller;
    private final Executor loop = EventLoops.current();
    private final FrameSender sender;
    private final Map<Long, ClientCall<?, ?>> calls = new ConcurrentHashMap<>();
    private volatile boolean halfClosed;

    /** Used only on the loop. */
    private boolean ended;

    Served(ServerCallStreamObserver<LinkFrame> caller) {
      this.caller = caller;
      // The caller's calls bound what can be buffered, so nothing waits for it to read.
      this.sender = new FrameSender(loop, () -> !ended, caller::onNext);
      caller.setOnCancelHandler(
          () -> {
            streams.remove(this);
            calls.values().forEach(call -> call.cancel("the link has broken", null));
          });
    }

    @Override
    public void onNext(LinkFrame frame) {
      // A gRPC context keeps its children for as long as it lives, even those that have ended. So
      // the calls must not be children of the stream's.
      Context.ROOT.run(() -> take(frame));
    }

    private void take(LinkFrame frame) {
      for (LinkItem item : frame.getItemsList()) {
        if (item.getMethod().isEmpty()) {
          Optional.ofNullable(calls.get(item.getCall()))
              .ifPresent(call -> call.cancel("the caller has gone", null));
        } else if (draining) {
          answer(item.getCall(), failure(Errors.unavailable("the node is stopping")));
        } else {
          LinkedMethods.named(item.getMethod())
              .ifPresentOrElse(
                  method -> start(method, item),
                  () -> answer(item.getCall(), LinkItem.newBuilder().setCallAlone(true)));
        }
      }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
    private <Q, R> void start(MethodDescriptor<Q, R> method, LinkItem item) {
      long number = item.getCall();
      Q request = LinkedMethods.parse(method.getRequestMarshaller(), item.getBody());
      ClientCall<Q, R> call =
          node.newCall(
              method,
              item.getTimeoutMicros() == 0
                  ? CallOptions.DEFAULT
                  : CallOptions.DEFAULT.withDeadlineAfter(
                      item.getTimeoutMicros(), TimeUnit.MICROSECONDS));
      calls.put(number, call);
      Calls.start(call, request)
          .whenComplete(
              (reply, error) ->
                  answer(number, error == null ? success((MessageLite) reply) : failure(error)));
    }

    private void answer(long call, LinkItem.Builder outcome) {
      sender.add(outcome.setCall(call).build());
      calls.remove(call);
      endIfIdle();
    }

    void endIfIdle() {
      if (halfClosed || draining) {
        loop.execute(
            () -> {
              if (calls.isEmpty() && !ended) {
                sender.flush();
                ended = true;
                streams.remove(this);
                caller.onCompleted();
              }
            });
      }
    }

    @Override
    public void onCompleted() {
      halfClosed = true;
      endIfIdle();
    }

    /** The cancel handler ends the calls. */
    @Override
    public void onError(Throwable error) {}
  }

  private static LinkItem.Builder success(MessageLite reply) {
    return reply.getSerializedSize() > FrameSender.MAX_BYTES
        ? LinkItem.newBuilder().setCallAlone(true)
        : LinkItem.newBuilder().setBody(reply.toByteString());
  }

  private static LinkItem.Builder failure(Throwable error) {
    Status status = Status.fromThrowable(error);
    LinkItem.Builder outcome =
        LinkItem.newBuilder()
            .setCode(status.getCode().value())
            .setDescription(Objects.requireNonNullElse(status.getDescription(), ""));
    Optional.ofNullable(Status.trailersFromThrowable(error))
        .map(trailers -> trailers.get(ErrorCodec.DETAIL))
        .ifPresent(outcome::setDetail);
    return outcome;
  }
}

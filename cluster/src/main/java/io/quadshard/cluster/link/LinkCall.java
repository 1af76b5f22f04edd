package io.quadshard.cluster.link;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.MessageLite;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Deadline;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.quadshard.cluster.call.CallContexts;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.proto.LinkItem;
import io.quadshard.rpc.Calls;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A unary call that travels on a link. It becomes a gRPC call of its own where the link will not
 * do.
 */
final class LinkCall<Q, R> extends ClientCall<Q, R> implements LinkStream.Waiter {
  private final Link link;
  private final Channel plain;
  private final MethodDescriptor<Q, R> method;
  private final Context caller = Context.current();
  private final Context.CancellableContext context;
  private final AtomicBoolean ended = new AtomicBoolean();

  // Set by the caller before the request is sent.
  private Listener<R> listener = new Listener<>() {};
  private @Nullable Q request;

  LinkCall(Link link, Channel plain, MethodDescriptor<Q, R> method, CallOptions options) {
    this.link = link;
    this.plain = plain;
    this.method = method;
    this.context = CallContexts.child(options.getDeadline());
  }

  @Override
  public void start(Listener<R> responses, Metadata headers) {
    listener = responses;
  }

  @Override
  public void request(int replies) {}

  @Override
  public void sendMessage(Q message) {
    request = message;
  }

  @Override
  public void halfClose() {
    MessageLite body = (MessageLite) requireNonNull(request);
    LinkStream stream =
        body.getSerializedSize() > FrameSender.MAX_BYTES ? null : link.stream().orElse(null);
    long call = stream == null ? 0 : stream.send(item(body), this);
    if (stream == null || call == 0) {
      callAlone();
      return;
    }
    context.addListener(
        gone -> {
          if (!ended.get()) {
            stream.cancel(call);
            end(Contexts.statusFromCancelled(gone), new Metadata(), null);
          }
        },
        Runnable::run);
  }

  private LinkItem.Builder item(MessageLite body) {
    Deadline deadline = context.getDeadline();
    return LinkItem.newBuilder()
        .setMethod(method.getFullMethodName())
        .setTimeoutMicros(
            deadline == null ? 0 : Math.max(1, deadline.timeRemaining(TimeUnit.MICROSECONDS)))
        .setBody(body.toByteString());
  }

  @Override
  public void cancel(@Nullable String why, @Nullable Throwable cause) {
    context.cancel(Status.CANCELLED.withDescription(why).withCause(cause).asRuntimeException());
  }

  @Override
  public void onOutcome(LinkItem outcome) {
    if (outcome.getCallAlone()) {
      callAlone();
      return;
    }
    Metadata trailers = new Metadata();
    if (outcome.hasDetail()) {
      trailers.put(ErrorCodec.DETAIL, outcome.getDetail());
    }
    Status status = Status.fromCodeValue(outcome.getCode());
    if (status.isOk()) {
      end(status, trailers, LinkedMethods.parse(method.getResponseMarshaller(), outcome.getBody()));
    } else {
      end(status.withDescription(outcome.getDescription()), trailers, null);
    }
  }

  @Override
  public void onBreak(Status status) {
    switch (status.getCode()) {
      case UNIMPLEMENTED -> callAlone();
      case UNAVAILABLE -> end(status, new Metadata(), null);
      default ->
          end(Status.UNAVAILABLE.withDescription("the connection was lost"), new Metadata(), null);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void callAlone() {
    context.run(
        () ->
            Calls.start(plain, method, CallOptions.DEFAULT, requireNonNull(request))
                .whenComplete(
                    (reply, error) -> {
                      if (error == null) {
                        end(Status.OK, new Metadata(), reply);
                      } else {
                        end(
                            Status.fromThrowable(error),
                            Objects.requireNonNullElseGet(
                                Status.trailersFromThrowable(error), Metadata::new),
                            null);
                      }
                    }));
  }

  private void end(Status status, Metadata trailers, @Nullable R reply) {
    if (ended.getAndSet(true)) {
      return;
    }
    context.close();
    caller.run(
        () -> {
          if (reply != null) {
            listener.onMessage(reply);
          }
          listener.onClose(status, trailers);
        });
  }
}

package io.quadshard.router.grpc;

import com.google.protobuf.CodedInputStream;
import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.router.service.RequestRules;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Region;
import java.io.IOException;
import java.io.InputStream;

/**
 * The interceptor that refuses a request which is too large, or does not parse, as
 * INVALID_ARGUMENT, with the cause. gRPC alone would answer UNKNOWN.
 */
final class RequestGuard implements ServerInterceptor {
  private static final MethodDescriptor.Marshaller<InputStream> UNPARSED =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(InputStream value) {
          return value;
        }

        @Override
        public InputStream parse(InputStream stream) {
          return stream;
        }
      };

  private static final String TOO_DEEP = tooDeepMessage();

  private RequestGuard() {}

  /** Protobuf has no type for this failure, so it is asked once how it words it. */
  private static String tooDeepMessage() {
    CodedInputStream in =
        Region.newBuilder()
            .setOutside(Region.getDefaultInstance())
            .build()
            .toByteString()
            .newCodedInput();
    in.setRecursionLimit(0);
    try {
      throw new IllegalStateException(
          "protobuf ignored its recursion limit for " + Region.parseFrom(in));
    } catch (IOException e) {
      return String.valueOf(e.getMessage());
    }
  }

  private static Status explain(Exception error) {
    Status status = Status.fromThrowable(error);
    if (status.getCode() == Status.Code.INVALID_ARGUMENT) {
      return status;
    }
    String why = Errors.describe(error);
    return (why.equals(TOO_DEEP)
            ? BadInput.of(
                "the request",
                "nested too deeply",
                "the limit for a region is " + Limits.REGION_DEPTH + " levels")
            : BadInput.of("the request", "malformed", why))
        .getStatus();
  }

  static ServerServiceDefinition around(ServerServiceDefinition service) {
    return ServerInterceptors.intercept(
        ServerInterceptors.useMarshalledMessages(service, UNPARSED), new RequestGuard());
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(
        next.startCall(call, headers)) {
      private boolean refused;

      @Override
      public void onMessage(Q request) {
        try {
          // A stream answers a request that is too large, and goes on.
          if (call.getMethodDescriptor().getType().clientSendsOneMessage()) {
            RequestRules.checkSize(((InputStream) request).available());
          }
          super.onMessage(request);
        } catch (IOException | StatusRuntimeException e) {
          refused = true;
          call.close(explain(e), new Metadata());
        }
      }

      @Override
      public void onHalfClose() {
        if (!refused) {
          super.onHalfClose();
        }
      }
    };
  }
}

package io.quadshard.router.grpc;

import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.io.IOException;
import java.io.InputStream;

/**
 * Refuses a request that is too large or does not parse as INVALID_ARGUMENT, with the cause. gRPC
 * alone would answer UNKNOWN.
 */
public final class RequestGuard implements ServerInterceptor {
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

  private RequestGuard() {}

  public static ServerServiceDefinition around(ServerServiceDefinition service) {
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
          int bytes = ((InputStream) request).available();
          if (bytes > Limits.REQUEST_BYTES) {
            refuse(bytes + " bytes", "the limit is " + Limits.REQUEST_BYTES + " bytes");
          } else {
            super.onMessage(request);
          }
        } catch (IOException | StatusRuntimeException e) {
          String why = Errors.describe(e);
          if (why.contains("nesting")) {
            refuse(
                "nested too deeply",
                "the limit for a region is " + Limits.REGION_DEPTH + " levels");
          } else {
            refuse("malformed", why);
          }
        }
      }

      private void refuse(String value, String rule) {
        refused = true;
        call.close(BadInput.of("the request", value, rule).getStatus(), new Metadata());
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

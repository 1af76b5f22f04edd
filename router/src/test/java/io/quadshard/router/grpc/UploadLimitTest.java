package io.quadshard.router.grpc;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerStreamTracer;
import io.grpc.Status;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class UploadLimitTest {
  private static final int MIB = 1 << 20;

  private static final MethodDescriptor.Marshaller<String> UNUSED =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(String value) {
          throw new UnsupportedOperationException();
        }

        @Override
        public String parse(InputStream stream) {
          throw new UnsupportedOperationException();
        }
      };

  private final UploadLimit limit = new UploadLimit(8 * MIB);
  private MethodDescriptor.MethodType type = MethodDescriptor.MethodType.UNARY;

  /** One call, driven as the transport would drive it. */
  private final class Call extends ServerCall<String, String> {
    final ServerStreamTracer tracer = limit.newServerStreamTracer("m", new Metadata());
    final List<String> served = new ArrayList<>();
    ServerCall.Listener<String> listener;
    Status closed;

    Call(int bytes) {
      tracer
          .filterContext(Context.ROOT)
          .run(
              () ->
                  listener =
                      limit.interceptCall(
                          this,
                          new Metadata(),
                          (call, headers) ->
                              new ServerCall.Listener<>() {
                                @Override
                                public void onMessage(String request) {
                                  served.add(request);
                                }
                              }));
      tracer.inboundWireSize(bytes);
    }

    void arrive() {
      tracer.inboundMessageRead(0, 0, 0);
      listener.onMessage("request");
    }

    @Override
    public void close(Status status, Metadata trailers) {
      closed = status;
    }

    @Override
    public void request(int messages) {}

    @Override
    public void sendHeaders(Metadata headers) {}

    @Override
    public void sendMessage(String message) {}

    @Override
    public boolean isCancelled() {
      return false;
    }

    @Override
    public MethodDescriptor<String, String> getMethodDescriptor() {
      return MethodDescriptor.<String, String>newBuilder()
          .setFullMethodName("m")
          .setType(type)
          .setRequestMarshaller(UNUSED)
          .setResponseMarshaller(UNUSED)
          .build();
    }
  }

  @Test
  void theRequestThatPassesTheLimitIsRefusedAndNeverServed() {
    Call first = new Call(6 * MIB);
    Call second = new Call(3 * MIB);
    second.arrive();
    assertThat(second.closed.getCode()).isEqualTo(Status.Code.RESOURCE_EXHAUSTED);
    assertThat(second.served).isEmpty();

    first.tracer.inboundWireSize(20 * MIB);
    assertThat(first.closed).as("alone").isNull();
    assertThat(new Call(1_000).closed).as("small").isNull();
  }

  @Test
  void whatARefusedRequestSentCountsUntilThoseBesideItHaveArrived() {
    Call first = new Call(2 * MIB);
    assertThat(new Call(7 * MIB).closed).isNotNull();

    assertThat(new Call(MIB).closed).isNotNull();
    first.arrive();
    assertThat(List.of(new Call(4 * MIB), new Call(4 * MIB))).allMatch(call -> call.closed == null);
  }

  @Test
  void aStreamIsNotToldThatNothingWasStored() {
    type = MethodDescriptor.MethodType.BIDI_STREAMING;
    assertThat(new Call(6 * MIB).closed).isNull();
    assertThat(new Call(3 * MIB).closed.getCode()).isEqualTo(Status.Code.UNAVAILABLE);
  }

  @Test
  void aRequestThatArrivesOrIsAbandonedMakesRoom() {
    new Call(7 * MIB).arrive();
    new Call(7 * MIB).tracer.streamClosed(Status.CANCELLED);
    assertThat(List.of(new Call(4 * MIB), new Call(4 * MIB))).allMatch(call -> call.closed == null);
  }
}

package io.quadshard.cluster.call;

import io.grpc.ForwardingServerCall;
import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.LongStream;

/** A server interceptor that times each call, by method and outcome. */
public final class CallMetrics implements ServerInterceptor {
  private static final Duration[] BUCKETS =
      LongStream.of(
              250,
              500,
              1_000,
              2_500,
              5_000,
              10_000,
              25_000,
              50_000,
              100_000,
              250_000,
              500_000,
              1_000_000,
              2_500_000,
              5_000_000,
              10_000_000)
          .mapToObj(micros -> Duration.of(micros, ChronoUnit.MICROS))
          .toArray(Duration[]::new);

  private record Outcome(String method, Status.Code code) {}

  private final MeterRegistry meters;
  private final Map<Outcome, Timer> timers = new ConcurrentHashMap<>();

  public CallMetrics(MeterRegistry meters) {
    this.meters = meters;
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    Consumer<Status.Code> end = start(call.getMethodDescriptor().getFullMethodName());
    ServerCall<Q, R> watched =
        new ForwardingServerCall.SimpleForwardingServerCall<>(call) {

          @Override
          public void close(Status status, Metadata trailers) {
            end.accept(status.getCode());
            super.close(status, trailers);
          }
        };
    return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(
        next.startCall(watched, headers)) {
      @Override
      public void onCancel() {
        end.accept(Status.Code.CANCELLED);
        super.onCancel();
      }
    };
  }

  /**
   * Starts to time a call, and returns the callback for its outcome. Only the first outcome counts.
   */
  public Consumer<Status.Code> start(String fullMethodName) {
    long begun = System.nanoTime();
    AtomicBoolean ended = new AtomicBoolean();
    return code -> {
      if (!ended.getAndSet(true)) {
        timers
            .computeIfAbsent(new Outcome(fullMethodName, code), this::timer)
            .record(System.nanoTime() - begun, TimeUnit.NANOSECONDS);
      }
    };
  }

  private Timer timer(Outcome outcome) {
    String[] name = outcome.method.split("/", 2);
    return Timer.builder("quadshard.rpc")
        .description("Calls served, from their first byte to their last")
        .tags("service", name[0], "method", name[1], "code", outcome.code.name())
        .serviceLevelObjectives(BUCKETS)
        .register(meters);
  }
}

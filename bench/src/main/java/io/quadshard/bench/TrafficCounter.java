package io.quadshard.bench;

import com.google.protobuf.MessageLite;
import io.grpc.ForwardingServerCall;
import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;

/**
 * A gRPC interceptor that counts the messages that nodes receive and send for queries and writes,
 * and their bytes.
 */
final class TrafficCounter implements ServerInterceptor {
  private static final Set<String> METHODS =
      Set.of("Write", "DeliverAll", "Nearest", "Search", "Count", "Departures");

  final LongAdder shardCalls = new LongAdder();
  final LongAdder messages = new LongAdder();
  final LongAdder bytes = new LongAdder();

  void reset() {
    List.of(shardCalls, messages, bytes).forEach(LongAdder::reset);
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    MethodDescriptor<Q, R> method = call.getMethodDescriptor();
    if (!METHODS.contains(String.valueOf(method.getBareMethodName()))) {
      return next.startCall(call, headers);
    }
    if (ShardServiceGrpc.SERVICE_NAME.equals(method.getServiceName())) {
      shardCalls.increment();
    }
    ServerCall<Q, R> counted =
        new ForwardingServerCall.SimpleForwardingServerCall<>(call) {
          @Override
          public void sendMessage(R reply) {
            count((MessageLite) reply);
            super.sendMessage(reply);
          }
        };
    return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(
        next.startCall(counted, headers)) {
      @Override
      public void onMessage(Q request) {
        count((MessageLite) request);
        super.onMessage(request);
      }
    };
  }

  private void count(MessageLite message) {
    messages.increment();
    bytes.add(message.getSerializedSize());
  }
}

package io.quadshard.cluster.link;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The methods that a link carries. Each has one request and one reply, and is safe to repeat. */
final class LinkedMethods {
  private static final Map<String, MethodDescriptor<?, ?>> BY_NAME =
      Stream.<MethodDescriptor<?, ?>>of(
              IdTableServiceGrpc.getWriteMethod(),
              IdTableServiceGrpc.getReadMethod(),
              ShardServiceGrpc.getDeliverAllMethod(),
              ShardServiceGrpc.getCountMethod(),
              ShardServiceGrpc.getNearestMethod(),
              ShardServiceGrpc.getSelectMethod(),
              ShardServiceGrpc.getLocateMethod(),
              ShardServiceGrpc.getSmallSearchMethod(),
              ShardServiceGrpc.getReadIndexMethod())
          .collect(Collectors.toMap(MethodDescriptor::getFullMethodName, method -> method));

  private LinkedMethods() {}

  static Optional<MethodDescriptor<?, ?>> named(String fullName) {
    return Optional.ofNullable(BY_NAME.get(fullName));
  }

  /** Parses in place, where a marshaller would copy through a stream. */
  static <T> T parse(MethodDescriptor.Marshaller<T> marshaller, ByteString bytes) {
    MethodDescriptor.PrototypeMarshaller<T> typed =
        (MethodDescriptor.PrototypeMarshaller<T>) marshaller;
    try {
      return typed
          .getMessageClass()
          .cast(
              ((MessageLite) requireNonNull(typed.getMessagePrototype()))
                  .getParserForType()
                  .parseFrom(bytes));
    } catch (InvalidProtocolBufferException e) {
      throw Status.INTERNAL
          .withDescription("an item of the link does not parse")
          .withCause(e)
          .asRuntimeException();
    }
  }
}

package io.quadshard.router.grpc;

import com.google.protobuf.ByteString;
import io.grpc.Drainable;
import io.grpc.KnownLength;
import io.grpc.MethodDescriptor;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.ServiceDescriptor;
import io.grpc.stub.ServerCalls;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;

/** A marshaller that lets a streaming method send replies that are encoded already. */
final class EncodedReplies implements MethodDescriptor.Marshaller<ByteString> {
  private EncodedReplies() {}

  /** A service in which one method has another handler, which gives its replies as bytes. */
  static <Q> ServerServiceDefinition in(
      ServerServiceDefinition service,
      MethodDescriptor<Q, ?> method,
      ServerCalls.ServerStreamingMethod<Q, ByteString> handler) {
    List<ServerMethodDefinition<?, ?>> methods = new ArrayList<>(service.getMethods());
    methods.replaceAll(
        old ->
            old.getMethodDescriptor().equals(method)
                ? ServerMethodDefinition.create(
                    method.toBuilder(method.getRequestMarshaller(), new EncodedReplies()).build(),
                    ServerCalls.asyncServerStreamingCall(handler))
                : old);
    // Reflection needs the schema.
    ServiceDescriptor.Builder descriptor =
        ServiceDescriptor.newBuilder(service.getServiceDescriptor().getName())
            .setSchemaDescriptor(service.getServiceDescriptor().getSchemaDescriptor());
    methods.forEach(each -> descriptor.addMethod(each.getMethodDescriptor()));
    ServerServiceDefinition.Builder rebound = ServerServiceDefinition.builder(descriptor.build());
    methods.forEach(rebound::addMethod);
    return rebound.build();
  }

  @Override
  public InputStream stream(ByteString reply) {
    return new Reply(reply);
  }

  @Override
  public ByteString parse(InputStream stream) {
    throw new UnsupportedOperationException("a server does not read its replies");
  }

  /** gRPC drains this straight into its buffers. */
  private static final class Reply extends FilterInputStream implements KnownLength, Drainable {
    private final ByteString bytes;

    Reply(ByteString bytes) {
      super(bytes.newInput());
      this.bytes = bytes;
    }

    @Override
    public int drainTo(OutputStream target) throws IOException {
      ByteString unread = bytes.substring(bytes.size() - available());
      unread.writeTo(target);
      in = InputStream.nullInputStream();
      return unread.size();
    }
  }
}

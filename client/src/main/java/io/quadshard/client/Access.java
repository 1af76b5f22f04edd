package io.quadshard.client;

import io.grpc.CallCredentials;
import io.grpc.CallOptions;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Bearer;
import io.quadshard.rpc.Transport;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A client's credentials: the TLS settings by which it checks routers, and the bearer token that it
 * sends them.
 */
final class Access {
  private final @Nullable ChannelCredentials tls;
  private final @Nullable String token;

  Access(@Nullable ChannelCredentials tls, @Nullable String token, List<Address> routers) {
    this.tls = tls;
    this.token = token;
    for (Address router : routers) {
      if (token != null && tls == null && !router.isLoopback()) {
        throw new IllegalArgumentException(
            "a token would go to " + router + " in plain text; turn TLS on");
      }
    }
  }

  ManagedChannel dial(Address router) {
    return Transport.dialRouters(router, tls == null ? InsecureChannelCredentials.create() : tls);
  }

  CallOptions options() {
    return token == null
        ? CallOptions.DEFAULT
        : CallOptions.DEFAULT.withCallCredentials(
            new CallCredentials() {
              @Override
              public void applyRequestMetadata(
                  RequestInfo request, Executor executor, MetadataApplier applier) {
                Metadata headers = new Metadata();
                headers.put(Bearer.HEADER, Bearer.PREFIX + token);
                applier.apply(headers);
              }
            });
  }
}

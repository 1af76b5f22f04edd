package io.quadshard.client;

import io.grpc.ChannelCredentials;
import io.grpc.MethodDescriptor;
import io.grpc.TlsChannelCredentials;
import io.quadshard.client.RouterChannels.Kind;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Bearer;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Limits;
import io.quadshard.rpc.Pem;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.CreateTicketRequest;
import io.quadshard.v1.DropCollectionRequest;
import io.quadshard.v1.ListCollectionsRequest;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.UpdateCollectionRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A connection to a cluster's routers. Safe for any thread; make one and share it. */
public final class QuadshardClient implements AutoCloseable {
  private final RouterChannels routers;
  private final Duration timeout;
  private final Duration longTimeout;

  private QuadshardClient(Builder builder) {
    this.routers =
        new RouterChannels(
            builder.addresses,
            builder.retryFor,
            new Access(builder.tls, builder.token, builder.addresses));
    this.timeout = builder.timeout;
    this.longTimeout = builder.longTimeout;
  }

  /** Connects, on first use, to any of some routers, each given as HOST:PORT. */
  public static QuadshardClient connect(String... routers) {
    return builder(routers).build();
  }

  /**
   * Starts a client with settings of its own.
   *
   * @throws IllegalArgumentException if there is no address, or one is not HOST:PORT
   */
  public static Builder builder(String... routers) {
    if (routers.length == 0) {
      throw new IllegalArgumentException("give at least one router's HOST:PORT");
    }
    return new Builder(Stream.of(routers).map(Address::parse).toList());
  }

  /** A client's settings. */
  public static final class Builder {
    /** Leaves a router time for its own retries before the cluster forgets a request id. */
    private static final Duration MAX_RETRY = Limits.RETRY_WINDOW.dividedBy(2);

    private final List<Address> addresses;
    private Duration timeout = Duration.ofSeconds(30);
    private Duration longTimeout = Duration.ofMinutes(10);
    private Duration retryFor = Duration.ofSeconds(20);

    private @Nullable ChannelCredentials tls;
    private @Nullable String token;

    private Builder(List<Address> addresses) {
      this.addresses = addresses;
    }

    /** The deadline of most calls, retries included. The default is 30 seconds. */
    public Builder timeout(Duration timeout) {
      this.timeout = positive(timeout);
      return this;
    }

    /**
     * The deadline of a whole search, a rebalance, or a delete that awaits transfers. The default
     * is 10 minutes.
     */
    public Builder longTimeout(Duration longTimeout) {
      this.longTimeout = positive(longTimeout);
      return this;
    }

    /**
     * How long after its start a call may be tried again: at most 30 seconds, and 20 by default.
     */
    public Builder retryFor(Duration retryFor) {
      if (retryFor.isNegative() || retryFor.compareTo(MAX_RETRY) > 0) {
        throw new IllegalArgumentException(
            "retryFor is "
                + retryFor
                + "; it must be from 0 to "
                + MAX_RETRY.toSeconds()
                + " seconds");
      }
      this.retryFor = retryFor;
      return this;
    }

    /** Uses TLS, and trusts the authorities that the JVM does. */
    public Builder tls() {
      this.tls = TlsChannelCredentials.create();
      return this;
    }

    /**
     * Uses TLS, and trusts only the authorities in a PEM file.
     *
     * @throws IOException if the file cannot be read, or holds no certificate
     */
    public Builder tls(Path authorities) throws IOException {
      this.tls = Pem.trusting(authorities).build();
      return this;
    }

    /**
     * Sends a bearer token with each call. Beyond loopback, {@link #build} refuses it without TLS.
     */
    public Builder token(String token) {
      if (!Bearer.isWellFormed(token)) {
        throw new IllegalArgumentException(Bearer.RULE);
      }
      this.token = token;
      return this;
    }

    private static Duration positive(Duration timeout) {
      if (timeout.isNegative() || timeout.isZero()) {
        throw new IllegalArgumentException("a timeout must be positive, and this is " + timeout);
      }
      return timeout;
    }

    public QuadshardClient build() {
      return new QuadshardClient(this);
    }
  }

  /** A handle on a collection. Whether it exists shows on the first call. */
  public CollectionClient collection(String name) {
    return new CollectionClient(this, routers, name);
  }

  /** The calls on hooks. */
  public HookClient hooks() {
    return new HookClient(this, routers);
  }

  /** The calls that operators make. */
  public ClusterClient cluster() {
    return new ClusterClient(this, routers);
  }

  /** Creates a collection on the globe, with the default settings. */
  public CollectionClient createCollection(String name) {
    return createCollection(Collection.newBuilder().setName(name).build());
  }

  public CollectionClient createCollection(Collection collection) {
    return create(CreateCollectionRequest.newBuilder().setCollection(collection).build());
  }

  /** Creates a collection whose first four shards meet at {@code root}. */
  public CollectionClient createCollection(Collection collection, Pivot root) {
    return create(
        CreateCollectionRequest.newBuilder().setCollection(collection).setRoot(root).build());
  }

  CollectionClient create(CreateCollectionRequest request) {
    RouterChannels.await(call(Kind.ONCE, AdminServiceGrpc.getCreateCollectionMethod(), request));
    return collection(request.getCollection().getName());
  }

  /** Gives a collection another name, and returns a handle on that. */
  public CollectionClient renameCollection(String name, String newName) {
    return collection(
        updateCollection(
                UpdateCollectionRequest.newBuilder().setCollection(name).setName(newName).build())
            .getName());
  }

  /** Changes a collection's settings, and returns them all. */
  public Collection updateCollection(UpdateCollectionRequest request) {
    return RouterChannels.await(
            call(
                request.hasName() ? Kind.ONCE : Kind.REPEATABLE,
                AdminServiceGrpc.getUpdateCollectionMethod(),
                request))
        .getCollection();
  }

  /** Removes a collection and its records. */
  public void dropCollection(String name) {
    DropCollectionRequest request = DropCollectionRequest.newBuilder().setCollection(name).build();
    RouterChannels.await(call(Kind.ONCE, AdminServiceGrpc.getDropCollectionMethod(), request));
  }

  /**
   * Makes a token that can only read these collections, for so long. Give it to a browser in place
   * of your own.
   */
  public String createTicket(Duration ttl, String... collections) {
    return RouterChannels.await(
            call(
                Kind.REPEATABLE,
                AdminServiceGrpc.getCreateTicketMethod(),
                CreateTicketRequest.newBuilder()
                    .addAllCollections(List.of(collections))
                    .setTtl(
                        com.google.protobuf.Duration.newBuilder()
                            .setSeconds(ttl.getSeconds())
                            .setNanos(ttl.getNano()))
                    .build()))
        .getTicket();
  }

  /** The collections, by name. */
  public List<Collection> listCollections() {
    return RouterChannels.await(
            call(
                Kind.REPEATABLE,
                AdminServiceGrpc.getListCollectionsMethod(),
                ListCollectionsRequest.getDefaultInstance()))
        .getCollectionsList();
  }

  <Q, R> CompletableFuture<R> call(Kind kind, MethodDescriptor<Q, R> method, Q request) {
    return routers.call(kind, timeout, unary(method, request));
  }

  <Q, R> CompletableFuture<R> callLong(Kind kind, MethodDescriptor<Q, R> method, Q request) {
    return routers.call(kind, longTimeout, unary(method, request));
  }

  Duration timeout() {
    return timeout;
  }

  Duration longTimeout() {
    return longTimeout;
  }

  private static <Q, R> RouterChannels.Attempt<R> unary(MethodDescriptor<Q, R> method, Q request) {
    return (channel, options) -> Calls.start(channel, method, options, request);
  }

  /** Ends any calls that are still running. */
  @Override
  public void close() {
    routers.close();
  }
}

package io.quadshard.cluster.discovery;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.cluster.link.Link;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The connection to one address: its channel, and the last node report from there. Safe for any
 * thread.
 */
final class NodeConnection {
  private static final long TIMEOUT_MILLIS = 2_000;
  private static final long MIN_GAP_NANOS = TimeUnit.MILLISECONDS.toNanos(40);

  private static final long OVERDUE_NANOS = TimeUnit.MILLISECONDS.toNanos(750);
  private static final Logger LOG = LoggerFactory.getLogger(NodeConnection.class);

  /** A restart, or nodes that start together, is not worth a warning. */
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final ManagedChannel channel;
  private final Link link;
  private final Address address;
  private final CompletableFuture<Boolean> tried = new CompletableFuture<>();
  private final AtomicBoolean redialled = new AtomicBoolean();
  private final AtomicBoolean asking = new AtomicBoolean();
  private volatile long askedNanos = System.nanoTime() - MIN_GAP_NANOS;
  private volatile @Nullable NodeReport answer;
  private volatile String trouble = "not asked yet";

  // Used only during a poll.
  private long answeredNanos = System.nanoTime();
  private boolean reported;

  NodeConnection(Address address, ManagedChannel channel) {
    this.address = address;
    this.channel = channel;
    this.link = new Link(channel);
  }

  /** Whether the node is in this process. */
  boolean isLocal() {
    return LocalServer.serves(channel);
  }

  Channel calls() {
    return isLocal() ? channel : link;
  }

  /** Lets the calls in progress end. */
  void shutdown() {
    link.reconnect();
    channel.shutdown();
  }

  void shutdownNow() {
    channel.shutdownNow();
  }

  private void dropConnection() {
    channel.enterIdle();
    link.reconnect();
  }

  Optional<NodeReport> answer() {
    return Optional.ofNullable(answer);
  }

  boolean isAsking() {
    return asking.get();
  }

  /** Whether the last poll got no answer, or the current one is overdue. */
  boolean isSilent() {
    return answer == null || (isAsking() && System.nanoTime() - askedNanos > OVERDUE_NANOS);
  }

  /** Reconnects after the wrong node answered, as the host name may resolve to another address. */
  void redial() {
    if (!redialled.getAndSet(true)) {
      dropConnection();
    }
  }

  /** Why there is no answer. */
  String trouble() {
    return trouble;
  }

  /** Completes once the first poll has succeeded or failed. */
  CompletableFuture<Boolean> tried() {
    return tried;
  }

  /** Fetches the node's report, unless a poll is running or has just run. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  void poll(Runnable onOutcome) {
    if (System.nanoTime() - askedNanos < MIN_GAP_NANOS || !asking.compareAndSet(false, true)) {
      return;
    }
    askedNanos = System.nanoTime();
    ask(channel)
        .whenComplete(
            (reply, error) -> {
              answer = reply;
              redialled.set(false);
              if (error != null) {
                trouble =
                    Status.fromThrowable(error).getCode() == Status.Code.UNIMPLEMENTED
                        ? "what listens there is not a node"
                        : Errors.describe(error);
                reconnect(error);
              }
              report(error == null);
              asking.set(false);
              onOutcome.run();
              tried.complete(true);
            });
  }

  private void report(boolean answered) {
    if (answered) {
      if (reported) {
        LOG.info("The node at {} answers again", address);
      }
      reported = false;
      answeredNanos = System.nanoTime();
    } else if (!reported
        && !channel.isShutdown()
        && System.nanoTime() - answeredNanos > QUIET_NANOS) {
      reported = true;
      LOG.warn("The node at {} does not answer: {}", address, trouble);
    }
  }

  static CompletableFuture<NodeReport> ask(Channel channel) {
    return Calls.start(
        channel,
        NodeServiceGrpc.getDescribeMethod(),
        CallOptions.DEFAULT.withDeadlineAfter(TIMEOUT_MILLIS, TimeUnit.MILLISECONDS),
        Done.getDefaultInstance());
  }

  /**
   * Resets the connection, so that polls pace the attempts to connect. gRPC's backoff, and TCP's
   * after a partition, would grow to minutes.
   */
  private void reconnect(Throwable error) {
    if (Errors.isUnavailable(error)) {
      channel.resetConnectBackoff();
    } else if (channel.getState(false) == ConnectivityState.READY) {
      dropConnection();
    }
  }
}

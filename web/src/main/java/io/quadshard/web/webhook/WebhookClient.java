package io.quadshard.web.webhook;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.util.JsonFormat;
import io.grpc.Status;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import io.quadshard.v1.WebhookBody;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NoRouteToHostException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import org.eclipse.jetty.client.BytesRequestContent;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.ProxyAuthenticationProtocolHandler;
import org.eclipse.jetty.client.WWWAuthenticationProtocolHandler;
import org.eclipse.jetty.http.HttpCookieStore;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpMethod;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.util.Promise;
import org.eclipse.jetty.util.component.LifeCycle;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.eclipse.jetty.util.thread.ScheduledExecutorScheduler;
import org.jspecify.annotations.Nullable;

/**
 * The HTTP client for webhooks. It uses no proxy, follows no redirect, keeps no cookie, and dials
 * only addresses that it has checked.
 */
public final class WebhookClient implements Webhooks, AutoCloseable {
  private static final JsonFormat.Printer JSON =
      JsonFormat.printer().alwaysPrintFieldsWithNoPresence().omittingInsignificantWhitespace();

  /**
   * Each hook has one POST in flight for each slice. With this many connections, none waits for
   * another's.
   */
  private static final int CONNECTIONS_PER_HOST = 4 * Limits.HOOKS;

  /**
   * Under the five seconds after which many servers close one that is idle, perhaps just as it is
   * used.
   */
  private static final long IDLE_MILLIS = 4_000;

  /** Finds a host's addresses, and may block. */
  interface Resolver {
    InetAddress[] resolve(String host) throws UnknownHostException;
  }

  private final AllowList allowed;
  private final Resolver resolver;
  private final Duration timeout;
  private final HttpClient http = new HttpClient();
  private final Tile38Posts tile38 = new Tile38Posts(this::post);

  public WebhookClient(AllowList allowed) throws IOException {
    this(allowed, InetAddress::getAllByName, Limits.WEBHOOK_TIMEOUT);
  }

  WebhookClient(AllowList allowed, Resolver resolver, Duration timeout) throws IOException {
    this.allowed = allowed;
    this.resolver = resolver;
    this.timeout = timeout;
    QueuedThreadPool threads = new QueuedThreadPool(200, 2);
    threads.setName("quadshard-webhook");
    threads.setDaemon(true);
    http.setExecutor(threads);
    http.setScheduler(new ScheduledExecutorScheduler("quadshard-webhook-timer", true));
    http.setSocketAddressResolver(
        (host, port, context, promise) -> threads.execute(() -> resolve(host, port, promise)));
    http.setFollowRedirects(false);
    http.setHttpCookieStore(new HttpCookieStore.Empty());
    http.setUserAgentField(new HttpField(HttpHeader.USER_AGENT, "quadshard"));
    http.setMaxConnectionsPerDestination(CONNECTIONS_PER_HOST);
    http.setMaxRequestsQueuedPerDestination(CONNECTIONS_PER_HOST);
    http.setIdleTimeout(IDLE_MILLIS);
    http.setDestinationIdleTimeout(15 * IDLE_MILLIS);
    try {
      http.start();
    } catch (Exception e) {
      throw new IOException("cannot start the client for webhooks", e);
    }
    // Starting has put in handlers of challenges, and decoders that a small reply could make large.
    http.getProtocolHandlers().remove(WWWAuthenticationProtocolHandler.NAME);
    http.getProtocolHandlers().remove(ProxyAuthenticationProtocolHandler.NAME);
    http.getContentDecoderFactories().clear();
  }

  private void resolve(String host, int port, Promise<List<InetSocketAddress>> promise) {
    try {
      InetAddress[] found = resolver.resolve(host);
      List<InetSocketAddress> usable =
          Stream.of(found)
              .filter(address -> allowed.allowsAddress(address, port))
              .map(address -> new InetSocketAddress(address, port))
              .toList();
      if (usable.isEmpty()) {
        promise.failed(
            new UnknownHostException(
                "its address "
                    + found[0].getHostAddress()
                    + " is not public, and --webhook-allow does not list it"));
      } else {
        promise.succeeded(usable);
      }
    } catch (UnknownHostException e) {
      promise.failed(new UnknownHostException("its name is not known"));
    }
  }

  private static int portOf(URI url) {
    return url.getPort() > 0 ? url.getPort() : url.getScheme().equals("https") ? 443 : 80;
  }

  private static String hostAndPort(URI url) {
    return url.getHost() + ":" + portOf(url);
  }

  @Override
  public void checkAllowed(String url) {
    URI parsed = URI.create(url);
    if (!allowed.allowsHost(parsed.getHost(), portOf(parsed))) {
      throw Status.FAILED_PRECONDITION
          .withDescription(
              "webhooks to "
                  + hostAndPort(parsed)
                  + " are not allowed; to allow them, "
                  + HOW_TO_ALLOW)
          .asRuntimeException();
    }
  }

  @Override
  public CompletableFuture<Integer> post(Hook hook, List<FenceEvent> events) {
    return hook.hasTile38()
        ? tile38.post(hook, events)
        : post(hook, hook.getUrl(), messageId(events), json(events));
  }

  private CompletableFuture<Integer> post(Hook hook, String address, String id, byte[] body) {
    checkAllowed(address);
    URI url = URI.create(URI.create(address).toASCIIString());
    long seconds = Clock.wallMillis() / 1_000;
    CompletableFuture<Integer> status = new CompletableFuture<>();
    AtomicLong replyBytes = new AtomicLong();
    http.newRequest(url)
        .method(HttpMethod.POST)
        .timeout(timeout.toMillis(), TimeUnit.MILLISECONDS)
        .idleTimeout(2 * timeout.toMillis(), TimeUnit.MILLISECONDS)
        .headers(
            headers -> {
              headers.put("webhook-id", id).put("webhook-timestamp", seconds);
              if (!hook.getSecret().isEmpty()) {
                headers.put(
                    "webhook-signature", Signatures.sign(hook.getSecret(), id, seconds, body));
              }
            })
        .body(new BytesRequestContent("application/json", body))
        .onResponseContent(
            (response, bytes) -> {
              if (replyBytes.addAndGet(bytes.remaining()) > Limits.WEBHOOK_REPLY_BYTES) {
                var unused = response.abort(new IOException("the reply is too long"));
              }
            })
        .send(
            result -> {
              // The status counts even if the rest of the reply never comes.
              if (result.getResponse().getStatus() >= HttpStatus.OK_200) {
                status.complete(result.getResponse().getStatus());
              } else {
                status.completeExceptionally(
                    Errors.unavailable(hostAndPort(url) + ": " + describe(result.getFailure())));
              }
            });
    return status;
  }

  /** Receivers drop a POST whose id they have seen, so it depends on every event. */
  private static String messageId(List<FenceEvent> events) {
    MessageDigest digest = Sha256.create();
    events.forEach(event -> digest.update((event.getId() + " ").getBytes(UTF_8)));
    return "msg_" + HexFormat.of().formatHex(digest.digest(), 0, 16);
  }

  private static byte[] json(List<FenceEvent> events) {
    try {
      return JSON.print(WebhookBody.newBuilder().addAllEvents(events)).getBytes(UTF_8);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("an event has no JSON form", e);
    }
  }

  /** The library's own messages may have the whole URL, or the receiver's text. */
  private String describe(@Nullable Throwable failure) {
    if (failure instanceof UnknownHostException) {
      return String.valueOf(failure.getMessage());
    }
    if (failure instanceof TimeoutException || failure instanceof SocketTimeoutException) {
      return "it gave no answer in " + timeout.toSeconds() + " s";
    }
    if (failure instanceof SSLException) {
      return "TLS failed: " + BadInput.escape(Errors.describe(failure));
    }
    return failure instanceof ConnectException
        ? "it refused the connection"
        : failure instanceof NoRouteToHostException
            ? "it cannot be reached"
            : "it broke the connection, or does not speak HTTP";
  }

  @Override
  public void close() {
    LifeCycle.stop(http);
  }
}

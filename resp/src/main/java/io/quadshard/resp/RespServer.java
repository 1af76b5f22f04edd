package io.quadshard.resp;

import io.grpc.netty.shaded.io.netty.bootstrap.ServerBootstrap;
import io.grpc.netty.shaded.io.netty.buffer.Unpooled;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelFactory;
import io.grpc.netty.shaded.io.netty.channel.ChannelFuture;
import io.grpc.netty.shaded.io.netty.channel.ChannelFutureListener;
import io.grpc.netty.shaded.io.netty.channel.ChannelInitializer;
import io.grpc.netty.shaded.io.netty.channel.ChannelOption;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.grpc.netty.shaded.io.netty.channel.group.ChannelGroup;
import io.grpc.netty.shaded.io.netty.channel.group.DefaultChannelGroup;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslHandler;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.resp.connection.Backend;
import io.quadshard.resp.connection.Connection;
import io.quadshard.resp.redis.RedisSession;
import io.quadshard.resp.tile38.Tile38Port;
import io.quadshard.resp.wire.Reply;
import io.quadshard.router.access.SameSite;
import io.quadshard.router.admission.ConnectionLimit;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/** A running Redis port or Tile38 port. */
public final class RespServer implements AutoCloseable {
  public enum Dialect {
    REDIS,
    TILE38
  }

  /**
   * The settings of a port.
   *
   * @param tls null for plain text
   * @param names those besides localhost by which the Tile38 port may be reached over HTTP without
   *     TLS
   */
  public record Config(
      Dialect dialect,
      Address address,
      @Nullable SSLContext tls,
      Set<String> names,
      int connections) {}

  private final Config config;
  private final ConnectionLimit limit;
  private final Consumer<Channel> dialect;
  private final ChannelGroup channels =
      new DefaultChannelGroup(EventLoops.group().next(), /* stayClosed= */ true);
  private final Channel listener;

  public RespServer(Config config, ServiceLayer services, BooleanSupplier isReady)
      throws IOException {
    Backend backend = new Backend(services, isReady);
    this.config = config;
    this.limit =
        new ConnectionLimit(
            config.dialect == Dialect.REDIS ? "Redis" : "Tile38", config.connections);
    this.dialect =
        config.dialect == Dialect.REDIS
            ? channel ->
                new Connection(backend, channel, RedisSession::new).readResp(/* isTile38= */ false)
            : new Tile38Port(backend, new SameSite(config.address.host(), config.names))::accept;
    ChannelFactory<ServerChannel> sockets = EventLoops::newServerSocket;
    ChannelFuture bound =
        new ServerBootstrap()
            .group(EventLoops.group())
            .channelFactory(sockets)
            .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
            .childOption(ChannelOption.SO_KEEPALIVE, true)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    accept(channel);
                  }
                })
            .bind(config.address.resolve())
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw Transport.cannotListen(config.address, new IOException(bound.cause()));
    }
    this.listener = bound.channel();
    channels.add(listener);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A close cannot usefully fail.
  private void accept(Channel channel) {
    channels.add(channel);
    Runnable onClosed = limit.opened(channel.remoteAddress(), channel::close);
    channel.closeFuture().addListener(closed -> onClosed.run());
    if (config.tls != null) {
      SSLEngine engine = config.tls.createSSLEngine();
      engine.setUseClientMode(false);
      channel.pipeline().addLast(new SslHandler(engine));
    }
    if (limit.isExcess(channel.remoteAddress())) {
      channel
          .writeAndFlush(
              Unpooled.wrappedBuffer(
                  Reply.error("ERR", "max number of clients reached: " + limit.refusal())
                      .encode(false)))
          .addListener(ChannelFutureListener.CLOSE);
    } else {
      dialect.accept(channel);
    }
  }

  public int port() {
    return ((InetSocketAddress) listener.localAddress()).getPort();
  }

  @Override
  public void close() {
    var unused = channels.close().awaitUninterruptibly();
  }
}

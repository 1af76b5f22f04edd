package io.quadshard.cluster.call;

import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.grpc.netty.shaded.io.netty.channel.epoll.Epoll;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollIoHandler;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.concurrent.EventExecutor;
import io.quadshard.rpc.Threads;
import java.util.concurrent.Executor;

/**
 * The threads of all of a process's sockets, but for HTTP's. Nothing that runs on them may block.
 */
public final class EventLoops {
  /** One for every two cores: the others apply logs, and each further loop costs wake-ups. */
  private static final EventLoopGroup GROUP =
      new MultiThreadIoEventLoopGroup(
          Math.max(1, Runtime.getRuntime().availableProcessors() / 2),
          Threads.named("socket"),
          Epoll.isAvailable() ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());

  private EventLoops() {}

  public static NettyServerBuilder serve(NettyServerBuilder server) {
    return server
        .bossEventLoopGroup(GROUP)
        .workerEventLoopGroup(GROUP)
        .channelFactory(EventLoops::newServerSocket);
  }

  public static EventLoopGroup group() {
    return GROUP;
  }

  public static ServerChannel newServerSocket() {
    return Epoll.isAvailable() ? new EpollServerSocketChannel() : new NioServerSocketChannel();
  }

  static NettyChannelBuilder dial(NettyChannelBuilder channel) {
    return channel
        .eventLoopGroup(GROUP)
        .channelType(Epoll.isAvailable() ? EpollSocketChannel.class : NioSocketChannel.class);
  }

  /**
   * The loop that this thread runs, or else any. A task that a loop gives itself runs once it has
   * handled all that its sockets have read, with no thread to wake.
   */
  public static Executor current() {
    for (EventExecutor loop : GROUP) {
      if (loop.inEventLoop()) {
        return loop;
      }
    }
    return GROUP.next();
  }
}

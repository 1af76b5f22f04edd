package io.quadshard.resp.connection;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.netty.buffer.ByteBuf;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelFuture;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInboundHandlerAdapter;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.grpc.netty.shaded.io.netty.channel.socket.ChannelInputShutdownEvent;
import io.grpc.netty.shaded.io.netty.handler.codec.DecoderException;
import io.grpc.netty.shaded.io.netty.handler.timeout.IdleStateEvent;
import io.grpc.netty.shaded.io.netty.handler.timeout.IdleStateHandler;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandDecoder;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.rpc.Bearer;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The Netty handler that gives a connection's commands to its session and its pipeline, and writes
 * the replies. It reads only so far ahead, and starts no command while too much is unread.
 */
@SuppressWarnings(
    "FutureReturnValueIgnored") // A write or a close that fails ends in channelInactive.
public final class Connection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

  /** Commands are read until this much of them waits. */
  private static final int WINDOW_BYTES = 1 << 20;

  /** What a connection holds below this is covered by the limit on connections. */
  private static final int UNCOUNTED_BYTES = 64 << 10;

  public final Backend backend;
  private final Channel channel;
  private final Context.CancellableContext context = Context.ROOT.withCancellation();
  private final MemoryBudget.Account memory;
  private final Pipeline pipeline;
  private final Session session;
  private final List<byte[]> unwritten = new ArrayList<>();
  private IntSupplier partialBytes = () -> 0;
  private int unwrittenBytes;
  private long unreadBytes;
  private boolean isEnding;

  public Connection(Backend backend, Channel channel, Function<Connection, Session> newSession) {
    this.backend = backend;
    this.channel = channel;
    this.memory = backend.buffers.open();
    this.pipeline = new Pipeline(channel.eventLoop(), new Replies());
    this.session = newSession.apply(this);
  }

  /** Adds itself to its channel, behind a decoder of RESP. */
  public void readResp(boolean isTile38) {
    CommandDecoder decoder = new CommandDecoder(isTile38, session::isAuthenticated);
    partialBytes = decoder::heldBytes;
    channel.pipeline().addLast(decoder, this);
  }

  public EventLoop loop() {
    return channel.eventLoop();
  }

  /** It is cancelled once the connection has closed, and its writes have ended. */
  public Context context() {
    return context;
  }

  /**
   * The store as the holder of a token sees it. It throws UNAUTHENTICATED if the token, or the lack
   * of one, will not do.
   */
  public Keyspace authenticate(@Nullable String token) {
    return new Keyspace(
        backend.services,
        backend.services.authenticate(token == null ? null : Bearer.PREFIX + token),
        context,
        loop(),
        backend.batcher(loop()));
  }

  /** Null unless the router needs no token. */
  public @Nullable Keyspace anonymous() {
    try {
      return authenticate(null);
    } catch (StatusRuntimeException e) {
      return null;
    }
  }

  /** Takes no more commands, and closes once those that it has are answered. */
  public void end() {
    isEnding = true;
  }

  /**
   * Writes a message that answers no command, and completes when the socket has taken it. Safe for
   * any thread.
   */
  public CompletableFuture<Boolean> push(byte[] message) {
    CompletableFuture<Boolean> written = new CompletableFuture<>();
    loop()
        .execute(
            () -> {
              queue(message);
              flush().whenComplete((done, error) -> written.complete(true));
            });
    return written;
  }

  /** Closes after a last message. Safe for any thread. */
  public void closeWith(byte[] message) {
    push(message).thenRun(channel::close);
  }

  @Override
  public void handlerAdded(ChannelHandlerContext handler) {
    backend.connections.incrementAndGet();
    backend.connectionsEver.incrementAndGet();
    channel
        .pipeline()
        .addBefore(
            handler.name(),
            null,
            new IdleStateHandler(
                /* observeOutput= */ true,
                0,
                Limits.STALLED_READER.toSeconds(),
                0,
                TimeUnit.SECONDS));
  }

  @Override
  public void channelRead(ChannelHandlerContext handler, Object message) {
    if (isEnding) {
      return;
    }
    if (session.isRevoked()) {
      // Its client then connects again, and gets what its token now allows.
      pipeline.add(
          Action.now(
              session.refusal(new CommandError("NOAUTH", "the token has been removed or changed"))),
          0);
      end();
    } else if (message instanceof Command command) {
      pipeline.add(session.plan(command), command.bytes());
    } else {
      pipeline.add(Action.now(session.refusal((CommandError) message)), 0);
      end();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext handler) {
    pipeline.advance();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext handler, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      end();
      pipeline.advance();
    } else if (event instanceof IdleStateEvent && unreadBytes > 0) {
      channel.close();
    }
  }

  /** The commands that have been read still run, as a client may send some writes and hang up. */
  @Override
  public void channelInactive(ChannelHandlerContext handler) {
    backend.connections.decrementAndGet();
    end();
    pipeline.advance();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext handler, Throwable error) {
    if (!(Errors.rootCause(error) instanceof IOException) && !(error instanceof DecoderException)) {
      LOG.error("A connection failed", error);
    }
    channel.close();
  }

  private void queue(byte[] reply) {
    if (channel.isActive()) {
      unwritten.add(reply);
      unwrittenBytes += reply.length;
      unreadBytes += reply.length;
    }
  }

  private CompletableFuture<Boolean> flush() {
    int size = unwrittenBytes;
    ByteBuf buffer = channel.alloc().ioBuffer(size);
    unwritten.forEach(buffer::writeBytes);
    unwritten.clear();
    unwrittenBytes = 0;
    CompletableFuture<Boolean> written = new CompletableFuture<>();
    ChannelFuture write = channel.writeAndFlush(buffer);
    if (write.isDone()) {
      unreadBytes -= size;
      written.complete(true);
    } else {
      write.addListener(
          done -> {
            unreadBytes -= size;
            written.complete(true);
            loop().execute(pipeline::advance);
          });
    }
    return written;
  }

  /**
   * Brings its share of the port's memory up to date. A connection that needs more than is left is
   * closed.
   */
  private void account() {
    long needed =
        channel.isActive()
            ? Math.max(
                0,
                pipeline.bytes()
                    + partialBytes.getAsInt()
                    + session.heldBytes()
                    + unreadBytes
                    - UNCOUNTED_BYTES)
            : 0;
    try {
      if (needed > memory.used()) {
        memory.takeShare(needed - memory.used());
      } else if (needed < memory.used()) {
        memory.giveBackTo(needed);
      }
    } catch (StatusRuntimeException overloaded) {
      if (pipeline.isEmpty()) {
        queue(session.refusal(new CommandError(Errors.describe(overloaded))));
        flush();
      }
      end();
      channel.close();
    }
  }

  private final class Replies implements Pipeline.Output {
    @Override
    public void add(byte[] reply) {
      queue(reply);
    }

    @Override
    public boolean hasRoom() {
      return unreadBytes < Limits.UNREAD_REPLY_BYTES;
    }

    @Override
    public void endTurn() {
      if (!unwritten.isEmpty()) {
        flush();
      }
      account();
      channel.config().setAutoRead(pipeline.bytes() < WINDOW_BYTES);
      if (!channel.isActive() && !pipeline.hasWrites()) {
        context.cancel(null);
      } else if (isEnding && pipeline.isEmpty() && unreadBytes == 0) {
        channel.close();
      }
    }
  }
}

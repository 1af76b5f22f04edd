package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.grpc.netty.shaded.io.netty.buffer.ByteBuf;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.socket.ChannelInputShutdownEvent;
import io.grpc.netty.shaded.io.netty.handler.codec.ByteToMessageDecoder;
import io.quadshard.resp.connection.Backend;
import io.quadshard.resp.connection.Connection;
import io.quadshard.router.access.SameSite;
import java.util.List;

/**
 * What the Tile38 port's connections share. It tells from each one's first line whether that speaks
 * RESP or HTTP.
 */
public final class Tile38Port {
  /** The limit on an HTTP request's first line, and on its headers. */
  static final int HTTP_HEAD_BYTES = 64 << 10;

  final Backend backend;
  final SameSite sameSite;
  final Cursors cursors = new Cursors();
  final ChannelDirectory channels = new ChannelDirectory();

  public Tile38Port(Backend backend, SameSite sameSite) {
    this.backend = backend;
    this.sameSite = sameSite;
  }

  public void accept(Channel channel) {
    channel.pipeline().addLast(new FirstLine());
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A close cannot usefully fail.
  private final class FirstLine extends ByteToMessageDecoder {
    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
      byte first = in.getByte(in.readerIndex());
      int length = in.bytesBefore((byte) '\n');
      if (first != '*' && first != '$' && length < 0 && in.readableBytes() < HTTP_HEAD_BYTES) {
        return;
      }
      String line = length < 0 ? "" : in.toString(in.readerIndex(), length, ISO_8859_1).strip();
      if (line.endsWith(" HTTP/1.1") || line.endsWith(" HTTP/1.0")) {
        HttpCommands.install(context.channel(), Tile38Port.this);
      } else {
        new Connection(
                backend,
                context.channel(),
                own -> new Tile38Session(own, Tile38Port.this, Framing.RESP, null))
            .readResp(/* isTile38= */ true);
      }
      context.pipeline().remove(this);
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof ChannelInputShutdownEvent) {
        context.close();
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
      context.close();
    }
  }
}

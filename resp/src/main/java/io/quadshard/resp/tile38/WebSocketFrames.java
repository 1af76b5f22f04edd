package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.grpc.netty.shaded.io.netty.buffer.ByteBufUtil;
import io.grpc.netty.shaded.io.netty.buffer.Unpooled;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelFutureListener;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.SimpleChannelInboundHandler;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpRequestDecoder;
import io.grpc.netty.shaded.io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.grpc.netty.shaded.io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.grpc.netty.shaded.io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.grpc.netty.shaded.io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.grpc.netty.shaded.io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.InlineWords;
import io.quadshard.rpc.Limits;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The handshake of a WebSocket, and the frames that its client sends. A text frame is a further
 * command.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write or a close that fails ends the connection.
final class WebSocketFrames extends SimpleChannelInboundHandler<WebSocketFrame> {
  /** From RFC 6455. */
  private static final String HANDSHAKE_SALT = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

  private WebSocketFrames() {}

  static void accept(Channel channel, @Nullable String key) {
    if (key == null) {
      throw new CommandError("a WebSocket needs Sec-WebSocket-Key");
    }
    String head =
        "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: "
            + Base64.getEncoder().encodeToString(sha1(key + HANDSHAKE_SALT))
            + "\r\n\r\n";
    channel.writeAndFlush(Unpooled.wrappedBuffer(head.getBytes(ISO_8859_1)));
    channel
        .pipeline()
        .addLast(
            new WebSocket13FrameDecoder(
                /* expectMaskedFrames= */ true,
                /* allowExtensions= */ false,
                Limits.UNAUTHENTICATED_COMMAND_BYTES),
            new WebSocketFrames());
    // The HTTP decoder is still at work on the request.
    channel
        .eventLoop()
        .execute(
            () ->
                Optional.ofNullable(channel.pipeline().get(HttpRequestDecoder.class))
                    .ifPresent(channel.pipeline()::remove));
  }

  private static byte[] sha1(String text) {
    try {
      return MessageDigest.getInstance("SHA-1").digest(text.getBytes(ISO_8859_1));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-1", e);
    }
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, WebSocketFrame frame) {
    byte[] payload = ByteBufUtil.getBytes(frame.content());
    if (frame instanceof CloseWebSocketFrame || !frame.isFinalFragment()) {
      context
          .writeAndFlush(
              Unpooled.wrappedBuffer(Framing.webSocket(Framing.CLOSE_FRAME, new byte[0])))
          .addListener(ChannelFutureListener.CLOSE);
    } else if (frame instanceof PingWebSocketFrame && context.channel().isWritable()) {
      context.writeAndFlush(Unpooled.wrappedBuffer(Framing.webSocket(Framing.PONG_FRAME, payload)));
    } else if (frame instanceof TextWebSocketFrame) {
      try {
        Optional.of(InlineWords.split(payload, /* takesJson= */ true))
            .filter(words -> !words.isEmpty())
            .ifPresent(words -> context.fireChannelRead(Command.of(words, false)));
      } catch (CommandError e) {
        context.fireChannelRead(e);
      }
    }
  }
}

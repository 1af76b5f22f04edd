package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Bytes;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.netty.buffer.ByteBufUtil;
import io.grpc.netty.shaded.io.netty.buffer.Unpooled;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelFutureListener;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.SimpleChannelInboundHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.ChannelInputShutdownEvent;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpContent;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpDecoderConfig;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpMethod;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpObject;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpRequest;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpRequestDecoder;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpUtil;
import io.grpc.netty.shaded.io.netty.handler.codec.http.LastHttpContent;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslHandler;
import io.quadshard.resp.connection.Connection;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.InlineWords;
import io.quadshard.router.access.SameSite;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.rpc.Bearer;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.io.ByteArrayOutputStream;
import java.net.URLDecoder;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The reader of the one command of an HTTP request, which is its path and then its body. It may ask
 * for a WebSocket.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write or a close that fails ends the connection.
final class HttpCommands extends SimpleChannelInboundHandler<HttpObject> {
  private static final long REQUEST_SECONDS = 30;
  private static final Pattern TILE =
      Pattern.compile("/([^/]+)/(\\d+)/(\\d+)/(\\d+)\\.(?:mvt|pbf)(?:\\?.*)?");
  private static final String TILE_LIMIT = "100000000";

  private final Tile38Port port;
  private final MemoryBudget.Account memory;
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();
  private @Nullable HttpRequest request;
  private int mostBodyBytes;
  private boolean isOver;

  private HttpCommands(Tile38Port port) {
    this.port = port;
    this.memory = port.backend.buffers.open();
  }

  static void install(Channel channel, Tile38Port port) {
    HttpCommands reader = new HttpCommands(port);
    channel
        .pipeline()
        .addLast(
            new HttpRequestDecoder(
                new HttpDecoderConfig()
                    .setMaxInitialLineLength(Tile38Port.HTTP_HEAD_BYTES)
                    .setMaxHeaderSize(Tile38Port.HTTP_HEAD_BYTES)),
            reader);
    Future<?> timeout =
        channel
            .eventLoop()
            .schedule(
                () -> reader.refuse(channel, "408 Request Timeout", "the request stopped coming"),
                REQUEST_SECONDS,
                TimeUnit.SECONDS);
    channel
        .closeFuture()
        .addListener(
            closed -> {
              timeout.cancel(false);
              reader.memory.close();
            });
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, HttpObject part) {
    try {
      if (!isOver) {
        read(context, part);
      }
    } catch (StatusRuntimeException e) {
      refuse(
          context.channel(),
          e.getStatus().getCode() == Status.Code.PERMISSION_DENIED
              ? "403 Forbidden"
              : "429 Too Many Requests",
          Errors.describe(e));
    } catch (CommandError e) {
      refuse(context.channel(), "400 Bad Request", CommandError.describe(e));
    }
  }

  private void read(ChannelHandlerContext context, HttpObject part) {
    if (part.decoderResult().isFailure()) {
      throw new CommandError(
          "the request is malformed, or its head is over " + Tile38Port.HTTP_HEAD_BYTES + " bytes");
    }
    if (part instanceof HttpRequest head) {
      admit(context, head);
    }
    if (part instanceof HttpContent content) {
      if (body.size() + content.content().readableBytes() > mostBodyBytes) {
        throw new CommandError("the body may have " + mostBodyBytes + " bytes");
      }
      memory.takeShare(2L * content.content().readableBytes());
      body.writeBytes(ByteBufUtil.getBytes(content.content()));
    }
    if (part instanceof LastHttpContent) {
      run(context, requireNonNull(request));
    }
  }

  private void admit(ChannelHandlerContext context, HttpRequest head) {
    SameSite.Request guarded =
        new SameSite.Request() {
          @Override
          public @Nullable String header(String name) {
            return head.headers().get(name);
          }

          @Override
          public boolean isSecure() {
            return context.pipeline().get(SslHandler.class) != null;
          }
        };
    port.sameSite.checkHost(guarded);
    SameSite.checkOrigin(guarded);
    // Here a GET can write, so an image or a link must not pass either.
    SameSite.checkReferer(guarded);
    if (!head.method().equals(HttpMethod.GET) && !head.method().equals(HttpMethod.POST)) {
      throw new CommandError("the method must be GET or POST");
    }
    request = head;
    mostBodyBytes =
        isKnown(password(head)) ? Limits.REQUEST_BYTES : Limits.UNAUTHENTICATED_COMMAND_BYTES;
    if (HttpUtil.is100ContinueExpected(head)) {
      context.writeAndFlush(
          Unpooled.wrappedBuffer("HTTP/1.1 100 Continue\r\n\r\n".getBytes(ISO_8859_1)));
    }
  }

  private static @Nullable String password(HttpRequest head) {
    String header = head.headers().get("Authorization");
    return header == null ? null : header.replaceFirst("(?i)^Bearer +", "");
  }

  private boolean isKnown(@Nullable String password) {
    try {
      port.backend.services.authenticate(password == null ? null : Bearer.PREFIX + password);
      return true;
    } catch (StatusRuntimeException e) {
      return false;
    }
  }

  private void run(ChannelHandlerContext context, HttpRequest head) {
    Matcher tile = TILE.matcher(head.uri());
    boolean isTile = tile.matches() && !tile.group(1).contains("+");
    List<byte[]> words =
        isTile
            ? Stream.of(
                    "INTERSECTS",
                    tile.group(1),
                    "LIMIT",
                    TILE_LIMIT,
                    "MVT",
                    tile.group(3),
                    tile.group(4),
                    tile.group(2))
                .map(HttpCommands::unescape)
                .toList()
            : InlineWords.split(
                Bytes.concat(unescape(head.uri().substring(1)), body.toByteArray()),
                /* takesJson= */ true);
    if (words.isEmpty()) {
      throw new CommandError("the command goes in the path, as in /PING, or in the body of a POST");
    }
    Command command = Command.of(words, false);
    boolean isWebSocket =
        head.headers().containsValue("Upgrade", "websocket", /* ignoreCase= */ true);
    Framing framing =
        isWebSocket
            ? Framing.WEBSOCKET
            : isTile || command.name().equals("HEALTHZ") ? Framing.HTTP_STATUS : Framing.HTTP;
    Connection connection =
        new Connection(
            port.backend,
            context.channel(),
            own -> new Tile38Session(own, port, framing, password(head)));
    if (isWebSocket) {
      WebSocketFrames.accept(context.channel(), head.headers().get("Sec-WebSocket-Key"));
    }
    isOver = true;
    memory.close();
    context.pipeline().addLast(connection);
    context.fireChannelRead(command).fireChannelReadComplete();
  }

  private static byte[] unescape(String text) {
    try {
      return URLDecoder.decode(text, ISO_8859_1).getBytes(ISO_8859_1);
    } catch (IllegalArgumentException e) {
      throw new CommandError("the path is not percent-encoded");
    }
  }

  private void refuse(Channel channel, String status, String why) {
    if (!isOver) {
      isOver = true;
      channel
          .writeAndFlush(
              Unpooled.wrappedBuffer(
                  Framing.http(
                      status, "application/json; charset=utf-8", Answer.failure(why).toJson(0))))
          .addListener(ChannelFutureListener.CLOSE);
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      refuse(context.channel(), "400 Bad Request", "the request is cut short");
    }
    context.fireUserEventTriggered(event);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
    context.close();
  }
}

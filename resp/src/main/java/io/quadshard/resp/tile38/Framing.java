package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Bytes;
import io.quadshard.resp.wire.Reply;
import java.nio.ByteBuffer;

/** The ways in which a JSON reply or message goes on the wire. */
enum Framing {
  RESP,
  NATIVE,
  WEBSOCKET,
  /** Its status is 200 for errors too. */
  HTTP,
  /** For a probe or a tile, whose status tells of an error. */
  HTTP_STATUS;

  static final int TEXT_FRAME = 1;
  static final int CLOSE_FRAME = 8;
  static final int PONG_FRAME = 10;

  boolean isHttp() {
    return this == HTTP || this == HTTP_STATUS;
  }

  byte[] frame(byte[] json, boolean isOk) {
    return switch (this) {
      case RESP -> Reply.bulk(json).encode(false);
      case NATIVE ->
          Bytes.concat(
              ("$" + json.length + " ").getBytes(ISO_8859_1), json, new byte[] {'\r', '\n'});
      case WEBSOCKET -> webSocket(TEXT_FRAME, json);
      case HTTP, HTTP_STATUS ->
          http(
              isOk || this == HTTP ? "200 OK" : "500 Internal Server Error",
              "application/json; charset=utf-8",
              json);
    };
  }

  static byte[] http(String status, String type, byte[] body) {
    String head =
        "HTTP/1.1 "
            + status
            + "\r\nConnection: close\r\nContent-Type: "
            + type
            + "\r\nContent-Length: "
            + body.length
            + "\r\nX-Content-Type-Options: nosniff\r\nCross-Origin-Resource-Policy: same-origin\r\nCache-Control: no-store\r\n\r\n";
    return Bytes.concat(head.getBytes(ISO_8859_1), body);
  }

  /** One whole frame from a server, which has no mask. */
  static byte[] webSocket(int opcode, byte[] payload) {
    byte first = (byte) (0x80 | opcode);
    byte[] head =
        payload.length < 126
            ? new byte[] {first, (byte) payload.length}
            : payload.length <= 0xffff
                ? ByteBuffer.allocate(4)
                    .put(first)
                    .put((byte) 126)
                    .putShort((short) payload.length)
                    .array()
                : ByteBuffer.allocate(10)
                    .put(first)
                    .put((byte) 127)
                    .putLong(payload.length)
                    .array();
    return Bytes.concat(head, payload);
  }
}

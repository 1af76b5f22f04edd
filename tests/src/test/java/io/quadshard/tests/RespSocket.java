package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A client of RESP that sends any bytes, and gives replies as lists, strings and numbers. An error
 * is a string that starts with '-'.
 */
final class RespSocket implements AutoCloseable {
  private final Socket socket;
  private final DataInputStream in;

  RespSocket(int port) throws IOException {
    this(new Socket(InetAddress.getLoopbackAddress(), port));
  }

  RespSocket(Socket socket) throws IOException {
    this.socket = socket;
    socket.setSoTimeout(60_000);
    socket.setTcpNoDelay(true);
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
  }

  /** Each character stands for one byte. */
  void sendRaw(String bytes) throws IOException {
    socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
  }

  /** Words are split at spaces. */
  static String encode(String command, String... more) {
    List<String> words = Stream.concat(Stream.of(command.split(" ", -1)), Stream.of(more)).toList();
    return words.stream()
        .map(word -> "$" + word.length() + "\r\n" + word + "\r\n")
        .collect(Collectors.joining("", "*" + words.size() + "\r\n", ""));
  }

  Object call(String command, String... more) throws IOException {
    sendRaw(encode(command, more));
    return read();
  }

  /** The reply as text, with lists in brackets. */
  String text(String command, String... more) throws IOException {
    return String.valueOf(call(command, more));
  }

  JsonNode readJson() throws IOException {
    return new ObjectMapper().readTree(((String) read()).getBytes(ISO_8859_1));
  }

  Object read() throws IOException {
    char type = (char) in.readUnsignedByte();
    StringBuilder line = new StringBuilder();
    for (int c = in.readUnsignedByte(); c != '\n'; c = in.readUnsignedByte()) {
      line.append((char) c);
    }
    String rest = line.substring(0, line.length() - 1);
    if (type == '_' || (rest.equals("-1") && (type == '$' || type == '*'))) {
      return null;
    }
    switch (type) {
      case '$' -> {
        String bulk = new String(in.readNBytes(Integer.parseInt(rest)), ISO_8859_1);
        in.skipNBytes(2);
        return bulk;
      }
      case '*', '%' -> {
        List<Object> items = new ArrayList<>();
        for (int i = Integer.parseInt(rest) * (type == '%' ? 2 : 1); i > 0; i--) {
          items.add(read());
        }
        return items;
      }
      case ':' -> {
        return Long.parseLong(rest);
      }
      default -> {
        return type == '-' ? "-" + rest : rest;
      }
    }
  }

  /** All that comes until the server closes. */
  String readToEnd() throws IOException {
    return new String(in.readAllBytes(), ISO_8859_1);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}

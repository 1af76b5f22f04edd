package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cli.serve.Servers;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.web.WebServer;
import io.quadshard.web.WebSettings;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.Set;
import javax.net.ssl.SSLContext;

/** An HTTP port in front of a router, and requests to it. */
final class TestWebServer implements AutoCloseable {
  private final Servers servers = new Servers();
  final Address address;

  TestWebServer(Router router, SSLContext tls, int port) throws IOException {
    this(router, tls, port, new WebSettings(Set.of("maps.test"), Set.of(), "", ""));
  }

  TestWebServer(Router router, SSLContext tls, int port, WebSettings settings) throws IOException {
    WebServer server =
        servers.startHttp(
            new Address(Address.LOOPBACK, port), router, router::isReady, tls, settings);
    address = new Address(Address.LOOPBACK, server.port());
  }

  TestWebServer(Router router) throws IOException {
    this(router, null, 0);
  }

  String url() {
    return "http://" + address + "/";
  }

  /** The JSON has single quotes for double ones. */
  HttpRequest.Builder post(String method, String json) {
    return HttpRequest.newBuilder(URI.create(url() + "v1/" + method))
        .header("Content-Type", "application/json")
        .POST(HttpRequest.BodyPublishers.ofString(json.replace('\'', '"')));
  }

  /**
   * Sends headers as they are, which a client library would not, and returns the whole response.
   */
  String raw(String request, String body, String... headers) throws IOException {
    try (Socket socket = new Socket(address.host(), address.port())) {
      socket
          .getOutputStream()
          .write(
              (request
                      + " HTTP/1.1\r\nConnection: close\r\nContent-Length: "
                      + body.length()
                      + "\r\n"
                      + String.join("\r\n", headers)
                      + "\r\n\r\n"
                      + body)
                  .getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Override
  public void close() throws IOException {
    servers.close();
  }
}

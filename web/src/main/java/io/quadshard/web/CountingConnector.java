package io.quadshard.web;

import io.quadshard.router.admission.ConnectionLimit;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;

/**
 * A Jetty connector that reports each socket to a {@link ConnectionLimit}, whatever its protocol.
 */
final class CountingConnector extends ServerConnector {
  private final ConnectionLimit limit;
  private final Map<EndPoint, Runnable> onClosed = new ConcurrentHashMap<>();

  CountingConnector(Server server, ConnectionLimit limit, ConnectionFactory... protocols) {
    super(server, 1, 1, protocols);
    this.limit = limit;
  }

  @Override
  protected void onEndPointOpened(EndPoint socket) {
    super.onEndPointOpened(socket);
    onClosed.put(socket, limit.opened(socket.getRemoteSocketAddress(), socket::close));
    if (!socket.isOpen()) {
      release(socket);
    }
  }

  @Override
  protected void onEndPointClosed(EndPoint socket) {
    release(socket);
    super.onEndPointClosed(socket);
  }

  private void release(EndPoint socket) {
    Optional.ofNullable(onClosed.remove(socket)).ifPresent(Runnable::run);
  }
}

package io.quadshard.tests;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Threads;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;

/** Loopback relays between nodes. One that is cut holds its bytes, as a partition does. */
final class TcpProxies implements AutoCloseable {
  private final Map<List<String>, Address> relays = new ConcurrentHashMap<>();
  private final Queue<Closeable> sockets = new ConcurrentLinkedQueue<>();
  private final ExecutorService threads = Threads.cached("wire");
  private String isolated = "";

  /** The address at which one node reaches another, Raft's port included. */
  Address between(String from, String to, Address real) {
    return relays.computeIfAbsent(
        List.of(from, to),
        ends -> {
          try {
            Address near = FreePorts.pair();
            relay(ends, near, real);
            relay(ends, near.raft(), real.raft());
            return near;
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  synchronized void isolate(String node) {
    isolated = node;
    notifyAll();
  }

  void mend() {
    isolate("");
  }

  private void relay(List<String> ends, Address near, Address far) throws IOException {
    ServerSocket listener = new ServerSocket();
    sockets.add(listener);
    listener.bind(near.resolve());
    threads.execute(
        () -> {
          while (!listener.isClosed()) {
            connect(ends, listener, far);
          }
        });
  }

  private void connect(List<String> ends, ServerSocket listener, Address far) {
    Socket caller = null;
    try {
      caller = listener.accept();
      Socket in = caller;
      Socket out = new Socket(far.host(), far.port());
      sockets.addAll(List.of(in, out));
      threads.execute(() -> copy(ends, in, out));
      threads.execute(() -> copy(ends, out, in));
    } catch (IOException e) {
      shut(caller);
    }
  }

  private void copy(List<String> ends, Socket from, Socket to) {
    byte[] buffer = new byte[1 << 16];
    try (from;
        to) {
      to.setTcpNoDelay(true);
      for (int count = from.getInputStream().read(buffer);
          count >= 0;
          count = from.getInputStream().read(buffer)) {
        awaitWhole(ends);
        to.getOutputStream().write(buffer, 0, count);
      }
    } catch (IOException | InterruptedException e) {
      // Either end has gone, and the other is closed with it.
    }
  }

  private synchronized void awaitWhole(List<String> ends) throws InterruptedException {
    while (ends.contains(isolated)) {
      wait();
    }
  }

  private static void shut(Closeable socket) {
    try (socket) {
      // Only closes it.
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    sockets.forEach(TcpProxies::shut);
    threads.shutdownNow();
  }
}

package io.quadshard.server.raft;

import io.quadshard.rpc.Address;
import io.quadshard.rpc.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** A loopback relay in front of one peer, which can be slow, or lose its connections unseen. */
final class TcpLink implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Queue<Socket> sockets = new ConcurrentLinkedQueue<>();
  private final ExecutorService threads = Threads.cached("link");
  private volatile Address target = new Address(Address.LOOPBACK, 0);

  /** Each way. */
  volatile long delayMillis;

  /** Connections that were made in an earlier generation stay open, and carry nothing. */
  private volatile int generation;

  private volatile long bytesUntilLoss = Long.MAX_VALUE;

  TcpLink() throws IOException {
    threads.execute(this::accept);
  }

  Address address() {
    return new Address(Address.LOOPBACK, listener.getLocalPort());
  }

  void leadTo(Address target) {
    this.target = target;
  }

  /** As when a machine dies with its sockets open, and its name passes to another. */
  synchronized void loseConnections() {
    generation++;
  }

  /** Closes, once, the first connection that carries this much. */
  void breakAfter(long bytes) {
    bytesUntilLoss = bytes;
  }

  boolean hasBroken() {
    return bytesUntilLoss == Long.MAX_VALUE;
  }

  private void accept() {
    while (!listener.isClosed()) {
      try {
        Socket in = listener.accept();
        sockets.add(in);
        threads.execute(() -> connect(in));
      } catch (IOException | RejectedExecutionException e) {
        // The link is closed.
      }
    }
  }

  private void connect(Socket in) {
    int born = generation;
    try (in;
        Socket out = new Socket()) {
      out.connect(target.resolve());
      sockets.add(out);
      CompletableFuture.anyOf(
              CompletableFuture.runAsync(() -> copy(in, out, born), threads),
              CompletableFuture.runAsync(() -> copy(out, in, born), threads))
          .join();
      while (born != generation) {
        Thread.sleep(Long.MAX_VALUE);
      }
    } catch (IOException | InterruptedException | RejectedExecutionException e) {
      // The peer is down, or the link is closed.
    }
  }

  private void copy(Socket from, Socket to, int born) {
    ScheduledExecutorService inOrder = Threads.timer("link");
    byte[] buffer = new byte[1 << 16];
    long carried = 0;
    try {
      to.setTcpNoDelay(true);
      for (int count; (count = from.getInputStream().read(buffer)) >= 0 && born == generation; ) {
        carried += count;
        if (carried > bytesUntilLoss) {
          bytesUntilLoss = Long.MAX_VALUE;
          return;
        }
        byte[] bytes = Arrays.copyOf(buffer, count);
        var unused =
            inOrder.schedule(
                () -> {
                  to.getOutputStream().write(bytes);
                  return true;
                },
                delayMillis,
                TimeUnit.MILLISECONDS);
      }
    } catch (IOException e) {
      // Either end has gone.
    } finally {
      inOrder.shutdown();
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    threads.shutdownNow();
    for (Socket socket : sockets) {
      socket.close();
    }
  }
}

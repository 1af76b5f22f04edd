package io.quadshard.cli.demo;

import io.quadshard.rpc.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/** A finder of free loopback ports, for processes that are about to start. */
public final class FreePorts {
  // Below the ports that systems give to outgoing connections, which could take one meanwhile.
  // Test JVMs that run at once each take a range of their own.
  private static final int FIRST = 4_000 + 7_000 * Integer.getInteger("quadshard.ports", 1);
  private static final int PAIRS = 3_500;
  private static final AtomicInteger NEXT =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(PAIRS));

  private FreePorts() {}

  /** A free port whose next one is free too, as a node needs. */
  public static Address pair() throws IOException {
    for (int tries = 0; tries < PAIRS; tries++) {
      int port = FIRST + 2 * (NEXT.getAndIncrement() % PAIRS);
      if (isFree(port) && isFree(port + 1)) {
        return new Address(Address.LOOPBACK, port);
      }
    }
    throw new IOException("no free loopback port");
  }

  static boolean isFree(int port) {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(new Address(Address.LOOPBACK, port).resolve());
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}

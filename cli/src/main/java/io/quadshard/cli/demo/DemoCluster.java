package io.quadshard.cli.demo;

import io.quadshard.rpc.Address;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * The demo's cluster: four nodes and a router on loopback, with their data in a temporary folder.
 */
final class DemoCluster implements AutoCloseable {
  private static final int NODES = 4;
  private static final int USUAL_PORT = 7420;

  /** Five JVMs start sooner with the quick compiler alone. */
  private static final List<String> JVM =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+ExitOnOutOfMemoryError");

  private final Path folder;
  private final List<ServerProcess> processes = new ArrayList<>();
  private boolean closed;

  DemoCluster() throws IOException {
    this.folder = Files.createTempDirectory("quadshard-demo");
  }

  /**
   * Starts the processes, and returns the router's address. With {@code forVisitor}, the router
   * takes the default port if that is free, and the console is on the next port.
   */
  Address start(boolean forVisitor) throws IOException {
    Map<String, Address> nodes = new TreeMap<>();
    for (int i = 1; i <= NODES; i++) {
      nodes.put("n" + i, FreePorts.pair());
    }
    String peers = nodes.entrySet().stream().map(Object::toString).collect(Collectors.joining(","));
    Address router =
        forVisitor && FreePorts.isFree(USUAL_PORT) && FreePorts.isFree(USUAL_PORT + 1)
            ? new Address(Address.LOOPBACK, USUAL_PORT)
            : FreePorts.pair();
    List<ServerProcess> starting = new ArrayList<>();
    for (String id : nodes.keySet()) {
      starting.add(
          spawn(id, "node", "--id", id, "--data", folder.resolve(id).toString(), "--peers", peers));
    }
    String seeds = nodes.values().stream().map(Address::toString).collect(Collectors.joining(","));
    String port = Integer.toString(router.port());
    String httpPort = Integer.toString(forVisitor ? router.port() + 1 : 0);
    starting.add(
        spawn("router", "router", "--nodes", seeds, "--port", port, "--http-port", httpPort));
    for (ServerProcess process : starting) {
      process.awaitStarted();
    }
    return router;
  }

  private synchronized ServerProcess spawn(String name, String... arguments) throws IOException {
    if (closed) {
      throw new IOException("the demo was stopped");
    }
    ServerProcess process = new ServerProcess(folder.resolve(name + ".log"), JVM, arguments);
    processes.add(process);
    return process;
  }

  /** May be called again, and from a shutdown hook. */
  @Override
  public synchronized void close() {
    closed = true;
    processes.forEach(ServerProcess::close);
    try {
      DurableFiles.deleteTree(folder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

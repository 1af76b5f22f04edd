package io.quadshard.cli.serve;

import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Starts some servers, and stops them when the process is told to end. */
abstract class ServerCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--exit-with-input",
      hidden = true,
      description = "Exit when standard input closes, as it does when a parent process dies.")
  boolean exitWithInput;

  /** What has been started, newest first. */
  private final Deque<AutoCloseable> parts = new ArrayDeque<>();

  /** Completed with why the process must end; empty if nothing is wrong. */
  private final CompletableFuture<Optional<Throwable>> end = new CompletableFuture<>();

  /** Starts the servers, and returns a line that says what is serving where. */
  abstract String start() throws IOException;

  @Override
  public Integer call() throws IOException {
    Runtime.getRuntime().addShutdownHook(new Thread(this::stop, "quadshard-stop"));
    if (exitWithInput) {
      Threads.named("input").newThread(this::awaitEndOfInput).start();
    }
    try {
      PrintWriter out = spec.commandLine().getOut();
      out.println(start());
      out.flush();
      Optional<Throwable> failure = end.join();
      if (failure.isPresent()) {
        throw new IOException(
            "the node has stopped: " + Errors.describe(failure.get()), failure.get());
      }
      return 0;
    } finally {
      stop();
    }
  }

  private void awaitEndOfInput() {
    try {
      System.in.transferTo(OutputStream.nullOutputStream());
      end.complete(Optional.empty());
    } catch (IOException e) {
      end.complete(Optional.of(e));
    }
  }

  synchronized <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  Node startNode(NodeConfig config) throws IOException {
    Node node = own(Node.start(config));
    node.failure().thenAccept(cause -> end.complete(Optional.of(cause)));
    return node;
  }

  void serveStatus(String host, int port, BooleanSupplier ready) throws IOException {
    if (port != 0) {
      own(StatusPages.start(new Address(host, port), ready));
    }
  }

  void require(boolean holds, String mistake) {
    if (!holds) {
      throw new ParameterException(spec.commandLine(), mistake);
    }
  }

  void checkPort(String option, int port) {
    require(port >= 0 && port <= 65_535, option + " is " + port + "; a port is from 0 to 65535");
  }

  private synchronized void stop() {
    while (!parts.isEmpty()) {
      try {
        parts.pop().close();
      } catch (Exception e) {
        spec.commandLine().getErr().println("quadshard: while stopping: " + Errors.describe(e));
      }
    }
  }
}

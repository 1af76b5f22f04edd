package io.quadshard.cli.serve;

import io.quadshard.rpc.Address;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.rpc.Threads;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * The base class of the commands that start servers, and stop them when the process is told to end.
 */
abstract class ServerCommand implements Callable<Integer> {

  @Spec CommandSpec spec;

  @Option(
      names = "--exit-with-input",
      hidden = true,
      description = "Exit when standard input closes, as it does when a parent process dies.")
  boolean exitWithInput;

  @Option(
      names = "--insecure",
      description =
          "Go beyond loopback without TLS or tokens. Whoever reaches a port can then read and change everything.")
  boolean insecure;

  final Servers servers = new Servers();

  /** Completed with why the process must end; empty if nothing is wrong. */
  private final CompletableFuture<Optional<Throwable>> end = new CompletableFuture<>();

  /**
   * Refuses an address beyond loopback, unless it is guarded or the operator has said that it need
   * not be.
   */
  void checkGuarded(Address address, boolean guarded, String guards) {
    require(
        guarded || insecure || address.isLoopback(),
        address
            + " is not "
            + (address.resolve().isUnresolved() ? "a known host, so not known to be " : "")
            + "a loopback address, so it needs "
            + guards
            + "; or --insecure, on a network that you trust");
  }

  /** Starts the servers, and returns text that says what is serving where. */
  abstract String start() throws IOException;

  @Override
  public Integer call() throws IOException {
    Runtime.getRuntime().addShutdownHook(new Thread(servers::closeGracefully, "quadshard-stop"));
    HeapTrimmer.start();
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
      servers.closeGracefully();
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

  @SuppressWarnings("FutureReturnValueIgnored") // The stage cannot fail.
  Node startNode(NodeConfig config) throws IOException {
    Node node = servers.startNode(config);
    node.failure().thenAccept(cause -> end.complete(Optional.of(cause)));
    return node;
  }

  void require(boolean holds, String mistake) {
    if (!holds) {
      throw new ParameterException(spec.commandLine(), mistake);
    }
  }

  /** Checks {@code --groups}; zero if it was not given. */
  int dataGroups(@Nullable Integer groups) {
    require(
        groups == null || (groups >= 1 && groups <= Limits.GROUPS),
        "--groups is " + groups + "; it must be from 1 to " + Limits.GROUPS);
    return groups == null ? 0 : groups;
  }

  void checkPort(String option, int port) {
    require(port >= 0 && port <= 65_535, option + " is " + port + "; a port is from 0 to 65535");
  }
}

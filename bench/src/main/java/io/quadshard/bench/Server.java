package io.quadshard.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.demo.ServerProcess;
import io.quadshard.client.QuadshardClient;
import io.quadshard.proto.cluster.Address;
import io.quadshard.server.raft.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code quadshard serve} in a JVM of its own, on a scratch folder, with a client. */
final class Server implements AutoCloseable {
  final Address address = FreePorts.pair();
  final QuadshardClient client;

  private final Path folder = Files.createTempDirectory("quadshard-bench");
  private final List<String> jvm;
  private ServerProcess process;

  /** {@code heap} is as -Xmx takes it. */
  Server(String heap) throws IOException {
    this.jvm = List.of("-Xmx" + heap, "-XX:+ExitOnOutOfMemoryError");
    this.client = QuadshardClient.connect(address.toString());
    this.process = start(folder, address, jvm);
  }

  private static ServerProcess start(Path folder, Address address, List<String> jvm)
      throws IOException {
    return new ServerProcess(
            folder.resolve("serve.log"),
            jvm,
            "serve",
            "--data",
            folder.resolve("data").toString(),
            "--port",
            Integer.toString(address.port()))
        .awaitStarted();
  }

  /** Kills it as {@code kill -9} does, and returns when it serves again. */
  void restart() throws IOException {
    process.close();
    process = start(folder, address, jvm);
  }

  /** A class histogram collects the garbage first, and ends with the total of what is left. */
  void printHeap(String when) throws IOException {
    String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
    Process histogram =
        new ProcessBuilder(jcmd, Long.toString(process.pid()), "GC.class_histogram")
            .redirectErrorStream(true)
            .start();
    String output = new String(histogram.getInputStream().readAllBytes(), UTF_8);
    Matcher total = Pattern.compile("Total\\s+\\d+\\s+(\\d+)").matcher(output);
    if (!total.find()) {
      throw new IOException("jcmd gave no total: " + output);
    }
    System.out.printf("live heap, %s: %d MiB%n", when, Long.parseLong(total.group(1)) >> 20);
  }

  @Override
  public void close() throws IOException {
    client.close();
    process.close();
    DurableFiles.deleteTree(folder);
  }
}

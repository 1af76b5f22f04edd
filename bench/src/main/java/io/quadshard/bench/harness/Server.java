package io.quadshard.bench.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.client.QuadshardClient;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A server that the launcher starts, with its default settings, and a client of it. */
public final class Server implements AutoCloseable {
  public final ChildProcess child;
  public final QuadshardClient client;

  private final ProcessBuilder command;

  /** Starts a command, and does not wait for it. */
  public Server(ChildProcess child, String javaOptions, String... arguments) throws IOException {
    this.child = child;
    this.client = QuadshardClient.connect(child.address.toString());
    this.command =
        new ProcessBuilder(
            Stream.of(List.of("./quadshard"), List.of(arguments), List.of("--exit-with-input"))
                .flatMap(List::stream)
                .toList());
    command.environment().merge("JAVA_OPTS", javaOptions, (given, own) -> given + " " + own);
    child.start(command);
  }

  /** {@code quadshard serve}, once it is up. */
  public static Server serve(String javaOptions, String... flags) throws IOException {
    ChildProcess child = new ChildProcess();
    Stream<String> words =
        Stream.of(
            "serve",
            "--data",
            child.folder.resolve("data").toString(),
            "--port",
            Integer.toString(child.address.port()));
    Server server =
        new Server(
            child, javaOptions, Stream.concat(words, Stream.of(flags)).toArray(String[]::new));
    child.awaitOutput("is serving");
    return server;
  }

  /** Kills it as {@code kill -9} does, and returns when it serves again. */
  public void restart() throws IOException {
    child.start(command);
    child.awaitOutput("is serving");
  }

  /** A class histogram collects the garbage first, and ends with the total of what is left. */
  public long liveHeapBytes() throws IOException {
    String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
    Process histogram =
        new ProcessBuilder(jcmd, Long.toString(child.pid()), "GC.class_histogram")
            .redirectErrorStream(true)
            .start();
    String output = new String(histogram.getInputStream().readAllBytes(), UTF_8);
    Matcher total = Pattern.compile("Total\\s+\\d+\\s+(\\d+)").matcher(output);
    if (!total.find()) {
      throw new IOException("jcmd gave no total: " + output);
    }
    return Long.parseLong(total.group(1));
  }

  /** The files in its data folder. The server may delete them at any time. */
  public Stream<File> files() {
    return files(child.folder.resolve("data").toFile());
  }

  private static Stream<File> files(File file) {
    File[] inside = file.listFiles();
    return inside == null ? Stream.of(file) : Stream.of(inside).flatMap(Server::files);
  }

  public void printHeap(String when) throws IOException {
    System.out.printf("live heap, %s: %d MiB%n", when, liveHeapBytes() >> 20);
  }

  @Override
  public void close() {
    client.close();
    child.close();
  }
}

package io.quadshard.cli.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.Deadline;
import io.quadshard.rpc.Calls;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A quadshard server in a JVM of its own, which ends when this one does, however that ends. */
public final class ServerProcess implements AutoCloseable {
  private static final Duration START_TIMEOUT = Duration.ofMinutes(2);

  private final Process process;
  private final Path log;

  /** Starts a command, with its output going to a new log. */
  public ServerProcess(Path log, List<String> jvmOptions, String... arguments) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    // Without this, a JVM that is killed leaves a file in the temporary folder.
    command.add("-XX:+PerfDisableSharedMem");
    ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(
            option -> option.startsWith("-XX:SharedArchiveFile=") || option.startsWith("-Xlog:cds"))
        .forEach(command::add);
    command.addAll(jvmOptions);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), "io.quadshard.cli.Main"));
    command.addAll(List.of(arguments));
    if (!command.contains("--http-port")) {
      command.addAll(List.of("--http-port", "0"));
    }
    command.add("--exit-with-input");
    this.log = log;
    this.process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  /**
   * Waits for the line that a server prints once it is up.
   *
   * @throws IOException with the process's output, if it ends first
   */
  public ServerProcess awaitStarted() throws IOException {
    Deadline deadline = Deadline.after(START_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    while (output()
        .lines()
        .noneMatch(line -> line.matches("quadshard .*is (serving|routing) .*"))) {
      if (!process.isAlive() || deadline.isExpired()) {
        throw new IOException("a server did not start: " + output().strip());
      }
      Calls.sleep(20);
    }
    return this;
  }

  private String output() throws IOException {
    return new String(Files.readAllBytes(log), UTF_8);
  }

  public long pid() {
    return process.pid();
  }

  /** Kills the process as {@code kill -9} does, and waits until it is gone. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}

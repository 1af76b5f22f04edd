package io.quadshard.bench.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.grpc.Deadline;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A child process with a temporary folder and a free port. Closing it, or the end of this JVM,
 * kills the process and removes the folder.
 */
public final class ChildProcess implements AutoCloseable {
  private static final long START_SECONDS = 300;

  public final Path folder = Files.createTempDirectory("quadshard-bench");
  public final Address address = FreePorts.pair();

  private final Thread hook = new Thread(this::remove);
  private @Nullable Process process;

  public ChildProcess() throws IOException {
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** Runs a command, after killing the last one as {@code kill -9} does. */
  public Process start(ProcessBuilder command) throws IOException {
    kill();
    process = command.redirectErrorStream(true).redirectOutput(log().toFile()).start();
    return process;
  }

  /** Waits until the command has printed some words. */
  public void awaitOutput(String words) throws IOException {
    Deadline deadline = Deadline.after(START_SECONDS, TimeUnit.SECONDS);
    for (boolean alive = true; !output().contains(words); Calls.sleep(10)) {
      if (!alive || deadline.isExpired()) {
        throw new IOException("a program did not start: " + output().strip());
      }
      alive = requireNonNull(process).isAlive();
    }
  }

  private String output() throws IOException {
    return new String(Files.readAllBytes(log()), UTF_8);
  }

  private Path log() {
    return folder.resolve("output.log");
  }

  /** The port after its own, which was free too. */
  public Address secondAddress() {
    return address.raft();
  }

  public long pid() {
    return requireNonNull(process).pid();
  }

  private Stream<ProcessHandle> family() {
    ProcessHandle own = requireNonNull(process).toHandle();
    return Stream.concat(Stream.of(own), own.descendants());
  }

  /** The CPU time that it and its live children have used. */
  public long cpuNanos() {
    return family()
        .flatMap(member -> member.info().totalCpuDuration().stream())
        .mapToLong(Duration::toNanos)
        .sum();
  }

  /** Its resident memory and that of its children, as Linux counts it. */
  public long residentBytes() throws IOException {
    long bytes = 0;
    for (ProcessHandle member : family().toList()) {
      Matcher resident =
          Pattern.compile("VmRSS:\\s+(\\d+) kB")
              .matcher(Files.readString(Path.of("/proc/" + member.pid() + "/status")));
      bytes += resident.find() ? Long.parseLong(resident.group(1)) << 10 : 0;
    }
    return bytes;
  }

  private void kill() {
    if (process != null) {
      List<ProcessHandle> descendants = process.descendants().toList();
      process.destroyForcibly().onExit().join();
      descendants.forEach(ProcessHandle::destroyForcibly);
    }
  }

  private void remove() {
    kill();
    try {
      DurableFiles.deleteTree(folder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(hook);
    remove();
  }
}

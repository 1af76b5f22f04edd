package io.quadshard.faults.run;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A node or router process, which may be started again. */
final class ManagedProcess {
  private static final Pattern HISTOGRAM_TOTAL = Pattern.compile("Total\\s+\\d+\\s+(\\d+)");

  final String name;
  private final Path log;
  private final String javaOptions;
  private List<String> words;
  private @Nullable Process process;
  private boolean paused;

  ManagedProcess(String name, Path log, String javaOptions, List<String> words) {
    this.name = name;
    this.log = log;
    // No process lives long enough for the optimizing compiler to repay its time.
    this.javaOptions = "-Xmx512m -XX:TieredStopAtLevel=1 " + javaOptions;
    this.words = words;
  }

  /** Sets the command for its later starts. */
  void setCommand(List<String> words) {
    this.words = words;
  }

  void start() throws IOException {
    ProcessBuilder command =
        new ProcessBuilder(words)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    command.environment().put("JAVA_OPTS", javaOptions);
    process = command.start();
  }

  void signal(String signal) throws IOException {
    checkAlive();
    Network.run("kill -" + signal + " " + requireNonNull(process).pid());
    paused = signal.equals("STOP");
  }

  void end(String signal) throws IOException {
    signal(signal);
    requireNonNull(process).onExit().orTimeout(1, TimeUnit.MINUTES).join();
    process = null;
  }

  /** Throws if it was started, and has ended by itself. */
  void checkAlive() throws IOException {
    if (process != null && !process.isAlive()) {
      throw new IOException(name + " ended by itself, with code " + process.exitValue());
    }
  }

  /** Its heap after a full collection; zero if it is stopped or paused. */
  long liveMebibytes() throws IOException {
    if (process == null || paused) {
      return 0;
    }
    Path jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd");
    Matcher total =
        HISTOGRAM_TOTAL.matcher(
            Network.run(
                jcmd + " -J-XX:TieredStopAtLevel=1 " + process.pid() + " GC.class_histogram"));
    if (!total.find()) {
      throw new IOException("jcmd did not measure the heap of " + name);
    }
    return Long.parseLong(total.group(1)) >> 20;
  }

  /** All that it has logged, across restarts. */
  Stream<String> logLines() throws IOException {
    return Files.exists(log) ? Files.readString(log).lines() : Stream.empty();
  }

  void destroy() {
    if (process != null) {
      process.destroyForcibly().onExit().join();
    }
  }
}

package io.quadshard.faults.run;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A node or router process, in the network namespace of its name. */
final class Host {
  final String name;
  private final ProcessBuilder command;
  private Process process;

  Host(String name, Path log, List<String> arguments) throws IOException {
    this.name = name;
    List<String> words = new ArrayList<>(List.of("ip", "netns", "exec", name, "./quadshard"));
    words.addAll(arguments);
    words.addAll(List.of("--insecure", "--http-port", "0"));
    this.command =
        new ProcessBuilder(words)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    // No process lives long enough for the optimizing compiler to repay its time.
    command.environment().put("JAVA_OPTS", "-Xmx512m -XX:TieredStopAtLevel=1");
    this.process = command.start();
  }

  void start() throws IOException {
    process = command.start();
  }

  void signal(String signal) throws IOException {
    checkAlive();
    Network.run("kill -" + signal + " " + process.pid());
  }

  void end(String signal) throws IOException {
    signal(signal);
    process.onExit().orTimeout(1, TimeUnit.MINUTES).join();
  }

  void checkAlive() throws IOException {
    if (!process.isAlive()) {
      throw new IOException(name + " ended by itself, with code " + process.exitValue());
    }
  }

  void destroy() {
    process.destroyForcibly().onExit().join();
  }
}

package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/** Runs the project's scripts. */
final class Shell {
  private Shell() {}

  /** Returns the output of a command that must succeed. */
  static String run(ProcessBuilder command) throws IOException {
    command.environment().put("JAVA_HOME", System.getProperty("java.home"));
    Process process = command.redirectErrorStream(true).start();
    try {
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.onExit().join().exitValue()).as(output).isZero();
      return output;
    } finally {
      process.destroyForcibly();
    }
  }

  /** Unpacks the release archive into a new folder. */
  static Path unpack(Path home) throws IOException {
    run(
        new ProcessBuilder("tar", "xzf", System.getProperty("archive"), "--strip-components=1")
            .directory(Files.createDirectory(home).toFile()));
    return home;
  }

  static Path makeSecrets(Path folder, String... hosts) throws IOException {
    require("openssl");
    run(
        new ProcessBuilder(
            Stream.concat(Stream.of("../deploy/make-secrets", folder.toString()), Stream.of(hosts))
                .toList()));
    return folder;
  }

  /** Finds a program. Without it the test is skipped aloud, or fails if -DrequireTools is set. */
  static Path require(String tool) {
    Optional<Path> found =
        Stream.of(System.getenv("PATH").split(File.pathSeparator, -1))
            .map(folder -> Path.of(folder, tool))
            .filter(Files::isExecutable)
            .findFirst();
    if (found.isEmpty()) {
      assertThat(Boolean.getBoolean("requireTools"))
          .withFailMessage(tool + " is not installed")
          .isFalse();
      System.err.println("SKIPPED: a test needs " + tool + ", which is not installed.");
      Assumptions.abort(tool + " is not installed");
    }
    return found.orElseThrow();
  }

  /** The body of a page, or nothing unless it comes with status 200. */
  static String fetch(String url) {
    try (InputStream in = URI.create(url).toURL().openConnection(Proxy.NO_PROXY).getInputStream()) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      return "";
    }
  }
}

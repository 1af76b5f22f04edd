package io.quadshard.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ArchiveIT {
  @Test
  void theUnpackedArchiveRunsTheDemoAndLeavesNothingBehind(@TempDir Path folder) throws Exception {
    Path home = Files.createDirectory(folder.resolve("some where"));
    Path scratch = Files.createDirectory(folder.resolve("scratch"));
    run(
        new ProcessBuilder("tar", "xzf", System.getProperty("archive"), "--strip-components=1")
            .directory(home.toFile()));

    ProcessBuilder demo = new ProcessBuilder(home.resolve("quadshard").toString(), "demo");
    demo.environment().put("JAVA_HOME", System.getProperty("java.home"));
    demo.environment().put("JAVA_OPTS", "-Djava.io.tmpdir=" + scratch);
    assertThat(run(demo.directory(scratch.toFile())))
        .containsSubsequence(
            "GeoNames",
            "Stored 24,323 records",
            "n4",
            "asked shard",
            "changed shard",
            "The whole world: the same 24,322");

    assertThat(scratch).isEmptyDirectory();
    assertThat(ProcessHandle.allProcesses())
        .noneMatch(process -> process.info().commandLine().orElse("").contains(home.toString()));
  }

  private static String run(ProcessBuilder command) throws Exception {
    Process process = command.redirectErrorStream(true).start();
    try {
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      assertThat(process.waitFor()).as(output).isZero();
      return output;
    } finally {
      process.destroyForcibly();
    }
  }
}

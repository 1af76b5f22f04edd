package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.tests.cli.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ArchiveIT {
  @Test
  void theUnpackedArchiveRunsTheDemoAndLeavesNothingBehind(@TempDir Path folder) throws Exception {
    Path home = Shell.unpack(folder.resolve("some where"));
    Path scratch = Files.createDirectory(folder.resolve("scratch"));

    ProcessBuilder demo = new ProcessBuilder(home.resolve("quadshard").toString(), "demo");

    demo.environment().put("JAVA_OPTS", "-Djava.io.tmpdir=" + scratch);
    assertThat(Shell.run(demo.directory(scratch.toFile())))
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

  @Test
  void theDemoThatIsKeptHasAConsoleAndASimulatedFleetThatMoves(@TempDir Path folder)
      throws Exception {
    Path home = Shell.unpack(folder.resolve("home"));
    Path log = folder.resolve("log");
    ProcessBuilder command =
        new ProcessBuilder(home.resolve("quadshard").toString(), "demo", "--keep");
    command.environment().put("JAVA_HOME", System.getProperty("java.home"));
    Process demo = command.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      await()
          .atMost(Duration.ofMinutes(2))
          .until(() -> Files.readString(log).contains("Ctrl-C") || !demo.isAlive());
      Matcher said =
          Pattern.compile(
                  "simulated vans.*\\RThe console is at (\\S+)\\RStill serving on (\\S+)\\. ")
              .matcher(Files.readString(log));
      assertThat(said.find()).as(Files.readString(log)).isTrue();
      assertThat(Shell.fetch(said.group(1) + "console/leaflet.js")).contains("Leaflet");
      Run.on(said.group(2), "watch simulated-fleet --box -180,-90,180,90 --events 1").succeeds();
    } finally {
      demo.destroy();
      demo.onExit().join();
    }
  }

  @Test
  void oneCommandStartsALocalClusterWithMetricsAndAnotherStopsIt(@TempDir Path folder)
      throws Exception {
    Shell.require("ps");
    Path home = Shell.unpack(folder.resolve("some where"));
    int port = freeRun(20);
    String server = "127.0.0.1:" + port;
    try {
      assertThat(local(home, "start", port)).contains(server);
      Run.on(server, "create fleet --max-shard-records 4").succeeds();
      for (int i = 1; i <= 6; i++) {
        Run.on(server, "put fleet van" + i + " " + i + " " + i).succeeds();
      }
      Run.on(server, "rebalance fleet").succeeds();
      assertThat(Run.on(server, "count fleet").succeeds().strip()).isEqualTo("6");

      assertThat(Shell.fetch("http://127.0.0.1:" + (port + 1) + "/metrics"))
          .containsPattern("quadshard_rpc_seconds_count\\{code=\"OK\",method=\"Put\".* 6")
          .contains(
              "quadshard_rpc_seconds_bucket",
              "quadshard_query_shards_count 1",
              "quadshard_breaker_open{node=",
              "quadshard_breaker_trips_total{node=");

      await()
          .untilAsserted(
              () ->
                  assertThat(
                          IntStream.of(port + 1, port + 3, port + 5)
                              .mapToObj(
                                  http -> Shell.fetch("http://127.0.0.1:" + http + "/metrics"))
                              .collect(Collectors.joining()))
                      .contains(
                          "quadshard_shard_records{collection=\"fleet\"",
                          "quadshard_transfers_total{collection=\"fleet\"",
                          "quadshard_elections_total{group=\"0\"}",
                          "quadshard_group_leading",
                          "quadshard_no_room 0",
                          "quadshard_disk_free_bytes",
                          "jvm_memory_used_bytes"));
    } finally {
      local(home, "stop", port);
    }
    assertThat(ProcessHandle.allProcesses())
        .noneMatch(process -> process.info().commandLine().orElse("").contains(home.toString()));
    for (String name : List.of("n1", "n2", "n3")) {
      assertThat(home.resolve("quadshard-cluster/" + name + ".log"))
          .content()
          .doesNotContain("ERROR", "\tat ");
    }
  }

  /** The first of some free ports in a row. */
  private static int freeRun(int ports) throws IOException {
    int first = FreePorts.pair().port();
    for (int last = first; last - first + 2 < ports; ) {
      int next = FreePorts.pair().port();
      first = next == last + 2 ? first : next;
      last = next;
    }
    return first;
  }

  private static String local(Path home, String command, int port) throws IOException {
    ProcessBuilder script =
        new ProcessBuilder(home.resolve("deploy/local").toString(), command)
            .directory(home.toFile());
    script.environment().put("QUADSHARD_PORT", Integer.toString(port));
    script.environment().put("JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    return Shell.run(script);
  }
}

package io.quadshard.tests.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.tests.TestCluster;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs what the README shows. */
class ReadmeTest {
  @AutoClose static TestCluster cluster;
  private static String readme;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    cluster = new TestCluster(folder, 1);
    readme = Files.readString(Path.of("../README.md"));
  }

  @Test
  void theJavaExampleRunsWithNoServerCode(@TempDir Path folder) throws Exception {
    Matcher example = Pattern.compile("```java\n(.*?)```", Pattern.DOTALL).matcher(readme);
    assertThat(example.find()).isTrue();
    assertThat(run(Files.writeString(folder.resolve("Dispatch.java"), example.group(1))))
        .containsExactly("van-7 {seats=4}", "van-8, 234 km");
  }

  @Test
  void theDispatchProgramRuns() throws Exception {
    String source = "example/src/main/java/io/quadshard/example/Dispatch.java";
    assertThat(readme).contains(source);
    assertThat(run(Path.of("..", source)))
        .containsExactly(
            "van-9 is at the depot",
            "ride-1 gets van-7",
            "ride-2 is too late for van-7",
            "ride-2 gets van-8",
            "an old position of van-7 is ignored",
            "van-7 has reached the depot",
            "van-9 has fallen silent at the depot",
            "3 vehicles are on duty");
  }

  private static List<String> run(Path source) throws Exception {
    Pattern notTheClients =
        Pattern.compile(
            "(server|router|formats|web|cli)/target|quadshard-(server|router|formats|web)|ratis|logback|slf4j|resilience4j|grpc-services");
    String classPath =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .filter(entry -> !notTheClients.matcher(entry).find())
            .collect(Collectors.joining(File.pathSeparator));

    // Java compiles a source file that it is asked to run.
    Process java =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                classPath,
                "-XX:TieredStopAtLevel=1",
                source.toString(),
                cluster.address())
            .redirectErrorStream(true)
            .start();
    String output = new String(java.getInputStream().readAllBytes(), UTF_8);
    assertThat(java.waitFor()).as(output).isZero();
    return output.lines().toList();
  }

  /** Those that stand first in a cell of the second column. */
  @Test
  void theCommandsForUsersOfOtherStoresRun() throws IOException {
    Pattern command = Pattern.compile("(?m)^\\|[^|]+\\| `(\\w+ fleet[^`]*)`");
    String page = Files.readString(Path.of("../docs/moving.md"));
    for (String store : page.substring(page.indexOf("## Redis")).split("## Tile38", -1)) {
      cluster.client().createCollection("moved");
      List<String> lines =
          command
              .matcher(store)
              .results()
              .map(row -> row.group(1).replace(" fleet", " moved"))
              .toList();
      assertThat(lines).hasSizeGreaterThan(10);
      for (String line : lines) {
        String[] quoted = line.split(" ?'", -1);
        Run.on(
                cluster.address(),
                quoted[0],
                Arrays.copyOfRange(quoted, 1, Math.min(2, quoted.length)))
            .succeeds();
      }
    }
  }

  @Test
  void theCommandsRun() {
    List<String> outputs =
        Pattern.compile("(?m)^\\./quadshard ((?!demo|serve).*)$")
            .matcher(readme)
            .results()
            .map(command -> Run.on(cluster.address(), command.group(1)).succeeds())
            .toList();
    assertThat(outputs.subList(1, outputs.size()))
        .isNotEmpty()
        .allMatch(out -> out.contains("van-7"));
  }
}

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
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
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
    assertThat(
            run(
                Files.writeString(folder.resolve("Dispatch.java"), example.group(1)).toString(),
                folder))
        .containsExactly("van-7 {seats=4}", "van-8, 234 km");
  }

  @Test
  void theDispatchProgramPrintsWhatTheTutorialShows(@TempDir Path classes) throws Exception {
    String tutorial = Files.readString(Path.of("../docs/tutorial.md"));
    String shown = tutorial.substring(tutorial.lastIndexOf("van-9 is at the depot"));
    try (Stream<Path> sources =
        Files.list(Path.of("../example/src/main/java/io/quadshard/example"))) {
      String[] arguments =
          Stream.concat(
                  Stream.of("-proc:none", "-cp", clientClassPath(), "-d", classes.toString()),
                  sources.map(Path::toString))
              .toArray(String[]::new);
      assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();
    }
    assertThat(run("io.quadshard.example.Dispatch", classes))
        .hasSizeGreaterThan(5)
        .isEqualTo(shown.substring(0, shown.indexOf("```")).lines().toList());
  }

  @Test
  void theTutorialsCommandsRun() throws IOException {
    String tutorial = Files.readString(Path.of("../docs/tutorial.md"));
    StringBuilder printed = new StringBuilder();
    for (MatchResult command :
        Pattern.compile("(?m)^\\./quadshard ((?!serve).*)$").matcher(tutorial).results().toList()) {
      String[] quoted = command.group(1).split(" ?' ?", -1);
      printed.append(
          Run.on(cluster.address(), quoted[0], Arrays.copyOfRange(quoted, 1, quoted.length))
              .succeeds());
    }
    assertThat(printed.toString())
        .containsSubsequence("old-town", "cab-1", "cab-2", "ENTER", "DWELL", "EXIT");
  }

  private static String clientClassPath() {
    Pattern notTheClients =
        Pattern.compile(
            "(server|router|formats|web|resp|cli)/target|quadshard-(server|router|formats|web|resp)|ratis|logback|slf4j|resilience4j|grpc-services");
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
        .filter(entry -> !notTheClients.matcher(entry).find())
        .collect(Collectors.joining(File.pathSeparator));
  }

  /** Runs a class, or a source file, which Java compiles first. */
  private static List<String> run(String program, Path classes) throws Exception {
    Process java =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                classes + File.pathSeparator + clientClassPath(),
                "-XX:TieredStopAtLevel=1",
                program,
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
    Pattern command = Pattern.compile("(?m)^\\|[^|]+\\| `([\\w-]+ fleet[^`]*)`");
    String page = Files.readString(Path.of("../docs/moving.md"));
    for (String store :
        page.substring(page.indexOf("### From Redis")).split("### From Tile38", -1)) {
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
